"""Options are declared once, as dataclass fields; checking and listing both come from there."""

import dataclasses
import math
import numbers
import os
import typing
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from tracker_core.types.errors import InvalidInput, PluginError, unknown

T = TypeVar("T")

_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Option(NamedTuple):
    """One declared option."""

    name: str
    type: type
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf


@dataclasses.dataclass(frozen=True)
class NoOptions:
    """The options of a plugin that declares none."""


def option(
    default: T,
    help: str,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
) -> T:
    """Declares a bool, int, float or str field of an `Options` dataclass. Bounds are inclusive."""
    rules = {"help": help, "low": low, "high": high, "choices": choices}
    return dataclasses.field(default=default, metadata={"option": rules})


def options_of(plugin: type) -> type:
    """The dataclass that declares a plugin's options."""
    return getattr(plugin, "Options", NoOptions)


def describe(declaration: type) -> tuple[Option, ...]:
    """The options that a dataclass declares."""
    if not dataclasses.is_dataclass(declaration):
        raise PluginError(f"{declaration.__qualname__} must be a dataclass")
    types = typing.get_type_hints(declaration)
    described = []
    for field in dataclasses.fields(declaration):
        if types[field.name] not in _KINDS or field.default is dataclasses.MISSING:
            raise PluginError(
                f"option {field.name!r} must be a bool, int, float or str with a default"
            )
        rules = field.metadata.get("option", {"help": ""})
        described.append(Option(field.name, types[field.name], field.default, **rules))
    return tuple(described)


def flattened(options: object, prefix: str = "") -> dict[str, object]:
    """Options by dotted name, from dotted names or from one level of sections."""
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise InvalidInput(f"options must map names to values, not be {options!r}")
    flat: dict[str, object] = {}
    for name, value in options.items():
        if isinstance(value, Mapping) and not prefix:
            flat.update(flattened(value, f"{name}."))
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def declared(sections: Mapping[str, type]) -> dict[str, Option]:
    """Every option of these sections, by dotted name."""
    return {
        f"{section}.{each.name}": each
        for section, declaration in sections.items()
        for each in describe(declaration)
    }


def check(values: Mapping[str, object], sections: Mapping[str, type]) -> None:
    """Refuses any name that no section declares, and any value that its option does not take."""
    known = declared(sections) if values else {}
    for name, value in values.items():
        if name not in known:
            raise unknown("option", name, known)
        parsed(name, known[name], value)


def build(declaration: type[T], section: str, values: Mapping[str, object]) -> T:
    """The dataclass, with the values that are addressed to its section."""
    prefix = f"{section}." if section else ""
    given = {
        wanted.name: parsed(name, wanted, values[name])
        for wanted in describe(declaration)
        if (name := prefix + wanted.name) in values
    }
    return declaration(**given)


def parsed(name: str, wanted: Option, value: object) -> Any:
    """`value` as the option's type, or the reason why the option does not take it."""
    try:
        typed = _converted(wanted.type, value)
    except (KeyError, ValueError, OverflowError):
        raise InvalidInput(f"option {name} must be {_KINDS[wanted.type]}, not {value!r}") from None
    if wanted.choices and typed not in wanted.choices:
        raise unknown(f"value for option {name}:", typed, wanted.choices)
    if wanted.type in (int, float) and not wanted.low <= typed <= wanted.high:
        raise InvalidInput(
            f"option {name} must be from {wanted.low:g} to {wanted.high:g}, not {value}"
        )
    return typed


def _converted(kind: type, value: object) -> Any:
    """`value` as `kind`. Text is parsed, since that is all that a command line has."""
    if kind is str and isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if kind is bool:
        return _WORDS[str(value).strip().lower()]
    if kind is not str and isinstance(value, str | numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if kind is float or number.is_integer():
            return kind(number)
    raise ValueError(value)
