"""Every public function and class documents its parameters, and has an example that runs."""

import dataclasses
import doctest
import inspect
import re

import pytest

import stoploc

NAMES = [name for name in stoploc.__all__ if name != "__version__"]


def public_methods(owner):
    members = vars(owner).items() if inspect.isclass(owner) else ()
    return [value for name, value in members if name[0] != "_" and inspect.isfunction(value)]


def parameters_of(public):
    if inspect.isclass(public) and issubclass(public, Exception):
        return []
    return [
        name for name in inspect.signature(public).parameters if name != "self" and name[0] != "_"
    ]


@pytest.mark.parametrize("name", NAMES)
def test_the_docstring_names_every_parameter_and_the_result(name):
    public = getattr(stoploc, name)
    for documented in (public, *public_methods(public)):
        text = inspect.getdoc(documented)
        assert text, documented
        described = text.partition("Examples\n")[0]
        lacking = [p for p in parameters_of(documented) if not re.search(rf"\b{p}\b", described)]
        assert not lacking, documented
    if inspect.isfunction(public):
        assert "Returns\n" in public.__doc__
    elif dataclasses.is_dataclass(public):
        assert re.search(r"(Parameters|Attributes)\n", public.__doc__)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, failures = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS), []
    for example in doctest.DocTestFinder().find(getattr(stoploc, name), name, globs={}):
        runner.run(example, out=failures.append)
    assert runner.tries > 0 and not failures, "".join(failures)
