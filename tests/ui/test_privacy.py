"""Streamlit's start and its check of origins, with every way out replaced by a recorder."""

import json
import os
import subprocess
import sys

import pytest

from stoploc.base.resources import APP_ROOT

# No server is started: its place is taken by the two steps that look addresses up.
SCRIPT = """
import json, socket, sys
import requests

calls = []

def record(*arguments, **options):
    calls.append(repr((arguments, options)))
    raise OSError("recorded, not sent")

requests.Session.request = socket.socket.connect = socket.getaddrinfo = record

from streamlit.web import bootstrap, cli
from streamlit.web.server.server_util import is_url_from_allowed_origins

def serve(*arguments, **options):
    bootstrap._print_url(False)
    at_start = list(calls)
    allowed = is_url_from_allowed_origins("https://elsewhere.invalid")
    print(json.dumps({"at_start": at_start, "calls": calls, "allowed": allowed}))

bootstrap.run = serve
"""


def start(command, folder):
    environment = {"STREAMLIT_SERVER_HEADLESS": "true", "PYTHONPATH": str(APP_ROOT)}
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT + command],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    *banner, last = run.stdout.splitlines()
    return json.loads(last) | {"banner": "".join(banner)}


@pytest.mark.first(address=1)
@pytest.mark.parametrize("address, shown", [("127.0.0.1", "127.0.0.1"), ("0.0.0.0", "localhost")])
@pytest.mark.slow
def test_the_command_contacts_no_host_and_still_refuses_other_origins(tmp_path, address, shown):
    seen = start(f"from stoploc.ui.launch import launch; launch(8765, {address!r})", tmp_path)
    assert (seen["calls"], seen["allowed"]) == ([], False)
    assert f"http://{shown}:8765" in seen["banner"]


def test_streamlit_run_starts_on_every_interface_without_a_look_up():
    assert not start("cli.main(['run', 'app.py', '--server.address=0.0.0.0'])", APP_ROOT)[
        "at_start"
    ]


def test_the_recorder_sees_the_look_up_of_a_bare_streamlit(tmp_path):
    (tmp_path / "bare.py").touch()
    seen = start("cli.main(['run', 'bare.py', '--server.address=0.0.0.0'])", tmp_path)
    assert any("checkip" in call for call in seen["at_start"])
