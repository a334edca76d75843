"""Formulas and documents as JSON. Their type annotations say what may be read back, so a file can make nothing else.

A dataclass is an object with its kind under "is", and without the fields that have their defaults. A fraction is a
string. Any other collection is a list, and a mapping is a list of pairs.
"""

from __future__ import annotations

import re
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from hamilcar_nb.tensor import Family

_FRACTION = re.compile(r"-?[0-9]+(/[1-9][0-9]*)?")
_PLAIN = (str, int, bool, float, type(None))


class Malformed(ValueError):
    """The data is not of the expected form."""


def encode(value: Any, other: Callable[[Any], Any]) -> Any:
    """`other` encodes whatever is not plain data."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, list | tuple):
        return [encode(item, other) for item in value]
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, frozenset | set):
        return [encode(item, other) for item in sorted(value)]
    if isinstance(value, Mapping):
        return [encode(pair, other) for pair in value.items()]
    if not is_dataclass(value):
        return other(value)
    kind: Any = type(value)
    record = {"is": _tag(kind)}
    for name, default in _defaults(kind):
        if (part := getattr(value, name)) is not default and not (default in ("", ()) and part == default):
            record[name] = encode(part, other)
    return record


def decode(data: Any, kind: Any, other: Callable[[Any], Any], audit: Callable[[Any], Any]) -> Any:
    """The value of type `kind`. `other` decodes what is annotated `Any`, and `audit` sees each record once made."""

    def read(data: Any, kind: Any) -> Any:
        if kind is Any:
            return other(data)
        tagged, untagged = _alternatives(kind)
        if isinstance(data, dict):
            made = tagged.get(data.get("is"))
            if made is None:
                raise Malformed(f"a {str(data.get('is'))[:40]!r} cannot stand there")
            hints, data = _hints(made), data | {"place": None} if "place" in _hints(made) else data
            return audit(made(**{name: read(part, hints[name]) for name, part in data.items() if name != "is"}))
        for option in untagged:
            origin, arguments = typing.get_origin(option), typing.get_args(option)
            if type(data) is option or (origin is typing.Literal and data in arguments):
                return data
            if option is float and type(data) is int:
                return data
            if option is Fraction and int not in untagged and type(data) is int:
                return Fraction(data)
            if option is Fraction and isinstance(data, str):
                return fraction(data)
            if isinstance(data, list) and origin not in (None, typing.Literal):
                return collection(data, origin, arguments)
            if isinstance(data, list) and hasattr(option, "_fields"):
                return audit(option(*(read(*pair) for pair in zip(data, _hints(option).values(), strict=False))))
        raise Malformed(f"{str(data)[:40]!r} cannot stand there")

    def collection(data: list[Any], origin: Any, arguments: tuple[Any, ...]) -> Any:
        if issubclass(origin, Mapping):
            return {read(key, arguments[0]): read(value, arguments[1]) for key, value in data}
        if origin is tuple and arguments[-1] is not ...:
            return tuple(read(*pair) for pair in zip(data, arguments, strict=True))
        return (origin if origin in (tuple, frozenset, set) else list)(read(item, arguments[0]) for item in data)

    return read(data, kind)


def fraction(data: Any) -> Fraction:
    if type(data) is not int and not (isinstance(data, str) and _FRACTION.fullmatch(data)):
        raise Malformed(f"{str(data)[:40]!r} is not a fraction")
    return Fraction(data)


@cache
def _tag(kind: type) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind.__name__).lower()


@cache
def _defaults(kind: Any) -> list[tuple[str, Any]]:
    return [(field.name, field.default) for field in fields(kind) if field.name != "place"]


@cache
def _hints(kind: Any) -> dict[str, Any]:
    return typing.get_type_hints(kind, localns={"Family": Family})  # which some modules import only for annotations


@cache
def _alternatives(kind: Any) -> tuple[dict[Any, Any], list[Any]]:
    """The dataclasses that a type allows, by tag, and its other options."""
    options = typing.get_args(kind) if typing.get_origin(kind) in (typing.Union, types.UnionType) else (kind,)
    records: list[Any] = [option for option in options if is_dataclass(option)]
    family = [member for record in records for member in (record, *record.__subclasses__())]
    tagged = {_tag(member): member for member in family if member.__module__ in {r.__module__ for r in records}}
    return tagged, [option for option in options if not is_dataclass(option)]
