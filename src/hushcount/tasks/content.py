"""A value as JSON and plain arrays: for naming a task by its content, and for keeping its result.

Unlike a pickle, this form can only describe data. Rebuilding it imports nothing and calls no constructor.
"""

import hashlib
import json
import math
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from hushcount.errors import HushcountError
from hushcount.wording import Message

_PLAIN = {type(None), bool, int, float, str}
_SEQUENCES = {"list": list, "tuple": tuple}


class OpaqueError(TypeError):
    """The value is more than data, or belongs to code that hushcount cannot vouch for."""


def _flatten(value: Any, arrays: list[NDArray[Any]]) -> Any:
    """`value` as JSON values. Its arrays are appended to `arrays`, and named by their place there."""
    kind: Any = type(value)
    if kind in _PLAIN:
        return value
    if kind is np.float64:  # scores hold thousands, and as arrays they take far longer
        return ["float64", float(value)]
    if (record := _record(kind)) is not None:
        return ["record", record[0], [_flatten(getattr(value, name), arrays) for name in record[1]]]
    if kind is np.ndarray or isinstance(value, np.generic):
        if value.dtype.kind not in "biufU":
            raise OpaqueError(value.dtype)
        arrays.append(np.asarray(value))
        return ["array" if kind is np.ndarray else "scalar", len(arrays) - 1]
    if kind in _SEQUENCES.values():
        return [kind.__name__, [_flatten(item, arrays) for item in value]]
    if isinstance(value, Mapping):
        return ["dict", [[_flatten(key, arrays), _flatten(item, arrays)] for key, item in value.items()]]
    if kind in (set, frozenset) and all(type(item) is str for item in value):
        return ["frozenset", sorted(value)]
    if kind is date:
        return ["date", value.isoformat()]
    if kind is partial:
        return ["call", _flatten((value.func, value.args, value.keywords), arrays)]
    if kind is FunctionType:
        return ["call", _own_name(value)]
    if isinstance(value, BaseModel):
        return ["model", _own_name(kind), _flatten(dict(value), arrays), sorted(value.model_fields_set)]
    if isinstance(value, tuple) and hasattr(kind, "_fields"):
        return ["named", _own_name(kind), _flatten(tuple(value), arrays)]
    if isinstance(value, HushcountError):
        return ["error", _own_name(kind), _flatten((value.args, vars(value)), arrays)]
    if isinstance(value, Message):
        return ["message", _own_name(kind), _flatten(value.parts, arrays)]
    raise OpaqueError(kind)


def _rebuild(tree: Any, arrays: list[NDArray[Any]]) -> Any:
    """The inverse of `_flatten`. Functions and settings are never rebuilt."""
    match tree:
        case None | bool() | int() | float() | str():
            return tree
        case ["float64", float(number)]:
            return np.float64(number)
        case ["array", int(place)]:
            return arrays[place]
        case ["scalar", int(place)]:
            return arrays[place][()]
        case ["list" | "tuple" as name, items]:
            return _SEQUENCES[name](_rebuild(item, arrays) for item in items)
        case ["dict", pairs]:
            return {_rebuild(key, arrays): _rebuild(item, arrays) for key, item in pairs}
        case ["frozenset", items]:
            return frozenset(items)
        case ["date", str(text)]:
            return date.fromisoformat(text)
        case ["record", str(name), members] if is_dataclass(_own_class(name)):
            record = object.__new__(_own_class(name))
            for field, member in zip(fields(record), members, strict=True):
                object.__setattr__(record, field.name, _rebuild(member, arrays))
            return record
        case ["named", str(name), items] if issubclass(kind := _own_class(name), tuple):
            return tuple.__new__(kind, _rebuild(items, arrays))
        case ["error", str(name), state] if issubclass(kind := _own_class(name), HushcountError):
            error = Exception.__new__(kind)
            error.args, error.__dict__ = _rebuild(state, arrays)
            return error
        case ["message", str(name), parts] if issubclass(kind := _own_class(name), Message):
            return kind(*_rebuild(parts, arrays))
    raise OpaqueError("not data")


def to_bytes(value: Any) -> bytes:
    """A line of JSON, and then the bytes of the arrays."""
    arrays: list[NDArray[Any]] = []
    head = json.dumps([_flatten(value, arrays), [(array.dtype.str, array.shape) for array in arrays]])
    return b"".join([head.encode(), b"\n", *(array.tobytes() for array in arrays)])


def from_bytes(data: bytes) -> Any:
    """The inverse of `to_bytes`."""
    place = data.index(b"\n") + 1
    (tree, layouts), arrays = json.loads(data[:place]), []
    for dtype, shape in layouts:
        arrays.append(np.frombuffer(data, dtype, math.prod(shape), place).reshape(shape).copy())
        place += arrays[-1].nbytes
    return _rebuild(tree, arrays)


def digest(value: Any) -> str:
    """A name that changes with any part of `value`."""
    return hashlib.sha256(to_bytes(value)).hexdigest()


@cache
def source_digest() -> str:
    """A name that changes with any line of hushcount."""
    root = Path(__file__).parent.parent
    files = sorted((path.relative_to(root).as_posix(), path) for path in root.rglob("*.py"))
    return digest([(name, path.read_text("utf-8")) for name, path in files])


@cache
def _record(kind: type) -> tuple[str, list[str]] | None:
    """The name and the fields of a dataclass."""
    return (_own_name(kind), [field.name for field in fields(kind)]) if is_dataclass(kind) else None


def _own_name(item: Any) -> str:
    """Only hushcount's own top-level code is covered by `source_digest`."""
    if item.__module__.partition(".")[0] != "hushcount" or not item.__qualname__.isidentifier():
        raise OpaqueError(item)
    return f"{item.__module__}:{item.__qualname__}"


def _own_class(name: str) -> Any:
    module, _, attribute = name.partition(":")
    found = vars(sys.modules[module]).get(attribute) if module in sys.modules else None
    if not isinstance(found, type) or _own_name(found) != name:
        raise OpaqueError(name)
    return found
