"""TOML files, checked against a pydantic model. A mistyped key is an error that suggests the right one."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from hushcount.errors import InputError
from hushcount.exports.text import read_text

Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: str | Path, model: type[Model]) -> Model:
    """The file as a `model`, which should forbid extra keys."""
    return validate(str(path), load_toml(path), model)


def load_toml(path: str | Path) -> dict[str, Any]:
    """The file's keys and values, unchecked."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. {_syntax_cure(text, error)}") from error


def validate(source: str, document: Mapping[str, Any], model: type[Model]) -> Model:
    """A document as a `model`. No message repeats a value, which may be a password."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A mistyped key also leaves the right one missing: the first is the cause.
        fault = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        place = ".".join(str(part + 1) if isinstance(part, int) else part for part in fault["loc"])
        if fault["type"] == "extra_forbidden":
            cure = suggest(str(fault["loc"][-1]), _keys_at(model, fault["loc"][:-1]))
            raise InputError(f'{source}: "{place}" is not a known key. {cure}') from None
        if fault["type"] == "missing":
            raise InputError(f'{source}: "{place}" is missing. Add it.') from None
        cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f'{source}, key "{place}": {cause}.' if place else f"{source}: {cause}.") from None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence with the known name that is nearest to `word`, or else with the known names."""
    names = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), names, n=1, cutoff=0.6)
    near = near or [name for name in names if name.startswith(word.casefold())]
    if near:
        return f'Did you mean "{names[near[0]]}"?'
    return f"Remove it, or use one of: {', '.join(list(names.values())[:40])}."


def quote(text: str) -> str:
    """Any text as a TOML string, which also serves as a key."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _keys_at(model: type[BaseModel], location: Sequence[int | str]) -> list[str]:
    models = [model]
    for part in location:  # a part that is no field is a position, a table's name or a union's tag
        fields = [info for m in models for key, info in m.model_fields.items() if part in (key, info.alias)]
        models = [inner for info in fields for inner in _models_in(info.annotation)] or models
    return [info.alias or key for m in models for key, info in m.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _syntax_cure(text: str, error: Exception) -> str:
    number = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    for pattern, cure in (
        ("[“”‘’]", "Replace the curly quotes with straight ones."),  # noqa: RUF001
        ("[\xa0\u200b]", "Replace the no-break or invisible space with a plain one."),
        (r"^\s*```", "Remove the code fence."),
        (r'"[^"]*\\', "Put a path with backslashes in single quotes."),
        (r"=\s*-?\d+,\d", "Write numbers with a decimal point."),
        (r"^\s*\[[^\"']*[^\w\s.\[\]-]|^\s*\[[^\"']*\w \w", 'Put the name in quotes, as in [zones."Room 1"].'),
    ):
        if re.search(pattern, line, re.ASCII):
            return cure
    return "Give each key once, as key = value, with text in quotes and numbers without units."
