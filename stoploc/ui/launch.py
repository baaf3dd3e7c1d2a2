"""Starts the dashboard from any folder."""

import os
import signal
import sys

from streamlit.web import cli

from stoploc.base.resources import APP_ROOT
from stoploc.project.writer import flush_all
from stoploc.ui.privacy import forbid_address_lookups

EVERY_INTERFACE = ("0.0.0.0", "::", "")


def launch(port: int | None, address: str, keep: str | None = None) -> None:
    """Serve the dashboard until it is stopped, on Streamlit's default port if `port` is None.

    `keep` says whose work is kept on this machine, as the variable `STOPLOC_KEEP` does.
    """
    # Streamlit reads the theme from .streamlit/ beside the script. What guards privacy is passed
    # as flags too, which outrank every other source of settings.
    flags = [f"--server.address={address}", "--browser.gatherUsageStats=false"]
    shown = "localhost" if address in EVERY_INTERFACE else address
    flags += [f"--browser.serverAddress={shown}", "--server.showEmailPrompt=false"]
    flags += ["--server.fileWatcherType=none", *([f"--server.port={port}"] if port else [])]
    forbid_address_lookups()
    if keep:
        os.environ["STOPLOC_KEEP"] = keep
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, _hang_up)
    cli.main(["run", str(APP_ROOT / "app.py"), *flags], prog_name="streamlit")


def _hang_up(number: int, _: object) -> None:
    """Save all work when the terminal is closed. Streamlit handles the other signals itself."""
    signal.signal(number, signal.SIG_DFL)
    flush_all()
    signal.raise_signal(number)
