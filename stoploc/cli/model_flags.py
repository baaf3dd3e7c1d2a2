"""The models' options as flags, made from what each model declares."""

from inspect import Parameter
from typing import Annotated, Any

import typer

from stoploc.base.setting import Choice, Number, Setting
from stoploc.cli.flags import (
    switch,
)
from stoploc.models import MODELS


def model_flags() -> list[Parameter]:
    by_name: dict[str, dict[str, Setting]] = {}
    for model in MODELS.values():
        for name, own in model.options().items():
            by_name.setdefault(name, {})[model.name] = own
    return [_option_flag(name, declared) for name, declared in by_name.items()]


def _option_flag(name: str, declared: dict[str, Setting]) -> Parameter:
    """The flag of an option, from what each model that takes it has `declared`."""
    users: dict[str, list[str]] = {}
    for model, own in declared.items():
        users.setdefault(f"{own.label}. {own.help}", []).append(model)
    text = " ".join(f"[{', '.join(models)}] {words}" for words, models in users.items())
    if own.when and own.when[0] in MODELS[model].options() and isinstance(own.when[1], str):
        text += " With --{} {}.".format(*own.when)
    if isinstance(own, Number):
        metavar = "0..1" if own.unit == "%" else own.unit.upper() or "N"
        kind: Any = int if own.whole else float
    elif isinstance(own, Choice):
        metavar, kind = "|".join(own.labels), str
    else:
        word = name.replace("_", "-")
        hint = Annotated[bool | None, switch(f"--{word}" + f"/--no-{word}" * own.default, text)]
        return Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=hint)
    if usual := own.unset or own.default:
        text += f" By default {usual}."
    flag = typer.Option(help=text, metavar=metavar, show_default=False)
    return Parameter(
        name, Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=Annotated[kind | None, flag]
    )
