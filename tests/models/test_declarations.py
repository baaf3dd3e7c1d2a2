"""A model is its file and a row: the rest is made from what it declares."""

import ast
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import stoploc
from stoploc.base.setting import Number
from stoploc.cli import cli
from stoploc.models import MODELS
from stoploc.project.settings import SETTINGS, Settings, changed, model_with

PACKAGE = Path(stoploc.__file__).parent
OTHER_MEANINGS = re.compile(r'(alignment=|tags\.get\()"(center|access)"')
FOR_ONE = {
    "ui/front_view.py",
    "ui/questions.py",
    "ui/controls.py",
    "project/closing.py",
    "project/tasks.py",
    "ui/travel_view.py",
    "studies/experiment.py",
    "read/tables/way_traits.py",  # where "access" is a tag of OpenStreetMap
    "results/own_list.py",
    "results/radius_check.py",
}


@pytest.mark.slow
def test_only_what_exists_for_a_model_names_it():
    modules, naming = {model.__module__ for model in MODELS.values()}, set()
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(OTHER_MEANINGS.sub(r"\1None", text))):
            named = isinstance(node, ast.Constant) and node.value in MODELS
            if named or (isinstance(node, ast.ImportFrom) and node.module in modules):
                naming.add(path.relative_to(PACKAGE).as_posix())
    model_files = {f"models/{module.split('.')[-1]}.py" for module in modules}
    assert naming == {"models/__init__.py", *model_files, *FOR_ONE}


@pytest.mark.parametrize("model", MODELS.values())
def test_every_option_is_a_flag_and_a_setting_whose_slider_stays_in_range(model):
    flags = re.findall(r"^  (--[\w-]+)", CliRunner().invoke(cli, ["solve", "--help"]).stdout, re.M)
    assert model_with(model.name, Settings()).name == model.name
    for name, option in model.options().items():
        assert f"--{name.replace('_', '-')}" in flags
        assert type(SETTINGS[option.key]) is type(option) and option.label and option.help
        assert getattr(SETTINGS[option.key], "labels", None) == getattr(option, "labels", None)
        for step in (option.steps[0], option.steps[-1]) if isinstance(option, Number) else ():
            value = int(step) if option.whole else step / option.scale
            model_with(model.name, changed(Settings(), {option.key: value}))
