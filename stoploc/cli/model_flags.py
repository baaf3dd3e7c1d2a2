"""The models' options as flags, made from what each model declares."""

from inspect import Parameter
from typing import Annotated, Any

import typer

from stoploc.base.setting import Choice, Number, Setting, Several
from stoploc.cli.flags import (
    switch,
)
from stoploc.models import MODELS
from stoploc.models.common.model import Model


def model_flags(*models: type[Model], without: tuple[str, ...] = ()) -> list[Parameter]:
    """Of these models, or of all."""
    by_name: dict[str, dict[str, Setting]] = {}
    for model in models or MODELS.values():
        for name, own in model.options().items():
            if name not in without:
                by_name.setdefault(name, {})[model.name] = own
    return [_option_flag(name, declared) for name, declared in by_name.items()]


def _option_flag(name: str, declared: dict[str, Setting]) -> Parameter:
    """The flag of an option, from what each model that takes it has `declared`."""
    users: dict[str, list[str]] = {}
    for model, own in declared.items():
        usual = isinstance(own, Number | Choice) and (own.unset or own.default)
        words = f"{own.label}. {own.help}" + f" By default {usual}." * bool(usual)
        users.setdefault(words, []).append(model)
    text = " ".join(f"[{', '.join(models)}] {words}" for words, models in users.items())
    if own.when and own.when[0] in MODELS[model].options() and isinstance(own.when[1], str):
        text += " With --{} {}.".format(*own.when)
    if isinstance(own, Number):
        metavar = "0..1" if own.unit == "%" else own.unit.upper() or "N"
        kind: Any = int if own.whole else float
    elif isinstance(own, Choice):
        metavar, kind = "|".join(own.labels), str
    elif isinstance(own, Several):
        text += f" Give some of {', '.join(own.labels)}, joined by commas, or none. By default all."
        metavar, kind = "KINDS", str
    else:
        word = name.replace("_", "-")
        hint = Annotated[bool | None, switch(f"--{word}" + f"/--no-{word}" * own.default, text)]
        return Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=hint)
    flag = typer.Option(help=text, metavar=metavar, show_default=False)
    return Parameter(
        name, Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=Annotated[kind | None, flag]
    )
