"""The models' options as flags, made from what each model declares."""

from inspect import Parameter
from typing import Annotated, Any

import typer

from stoploc.base.setting import Choice, Number, Setting, Several
from stoploc.cli.flags import switch
from stoploc.models import MODELS
from stoploc.models.common.model import Model


def model_flags(*models: type[Model], without: tuple[str, ...] = ()) -> list[Parameter]:
    """Return a flag for each option of these models, or of all, except those named in `without`."""
    by_name: dict[str, dict[str, Setting]] = {}
    for model in models or MODELS.values():
        for name, setting in model.options().items():
            if name not in without:
                by_name.setdefault(name, {})[model.name] = setting
    return [_option_flag(name, declared) for name, declared in by_name.items()]


def _option_flag(name: str, declared: dict[str, Setting]) -> Parameter:
    """Return the flag of an option, from what each model that takes it has `declared` of it.

    Models that share an option agree in its kind and choices, so the last one speaks for all.
    """
    text, setting = _help(declared), list(declared.values())[-1]
    kind: Any = str
    if isinstance(setting, Number):
        metavar = "0..1" if setting.unit == "%" else setting.unit.upper() or "N"
        kind = int if setting.whole else float
        flag = typer.Option(help=text, metavar=metavar, show_default=False)
    elif isinstance(setting, Choice):
        flag = typer.Option(help=text, metavar="|".join(setting.labels), show_default=False)
    elif isinstance(setting, Several):
        values = ", ".join(setting.labels)
        text += f" Give some of {values}, joined by commas, or none. By default all."
        flag = typer.Option(help=text, metavar="KINDS", show_default=False)
    else:
        word = name.replace("_", "-")
        kind, flag = bool, switch(f"--{word}/--no-{word}" if setting.default else f"--{word}", text)
    return Parameter(
        name, Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=Annotated[kind | None, flag]
    )


def _help(declared: dict[str, Setting]) -> str:
    """Return an option's help. Models that describe it in the same words are named together."""
    models_by_words: dict[str, list[str]] = {}
    for model, setting in declared.items():
        words = f"{setting.label}. {setting.help}"
        if isinstance(setting, Number | Choice) and (usual := setting.unset or setting.default):
            words += f" By default {usual}."
        models_by_words.setdefault(words, []).append(model)
    text = " ".join(f"[{', '.join(models)}] {words}" for words, models in models_by_words.items())
    model, setting = list(declared.items())[-1]
    if setting.when:
        option, value = setting.when
        if option in MODELS[model].options() and isinstance(value, str):
            text += f" With --{option} {value}."
    return text
