"""What is loaded only when it is needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import stoploc
from stoploc.cli import COMMANDS
from tests.cli.test_commands import run


def test_the_help_lists_every_command_and_loads_no_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "stoploc", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(f"\n  {name} " in done.stdout for name in ("app", *COMMANDS))
    assert "typer" in done.stderr and "numpy" not in done.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_its_help_and_its_flags(name):
    text = " ".join(run(name, "--help").stdout.split())
    assert COMMANDS[name][1] in text and "--network FILE" in text


def test_type_checkers_and_python_find_the_same_names():
    nodes = ast.walk(ast.parse(Path(stoploc.__file__).read_text(encoding="utf-8")))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and "." in node.module]
    homes = {name.name: node.module for node in imports for name in node.names}
    assert sorted(homes) == sorted(stoploc.__all__) and set(homes) <= set(dir(stoploc))
    for name, module in homes.items():
        assert getattr(stoploc, name) is getattr(sys.modules[module], name)
    assert not hasattr(stoploc, "solver")
