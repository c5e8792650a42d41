"""Lets Typer commands share flags: a parameter that is a dataclass stands for its fields."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any


def with_flag_groups(command: Callable[..., int]) -> Callable[..., int]:
    """Show Typer each group's fields as parameters, and hand the command its groups filled in."""

    @functools.wraps(command)
    def flat(**values: Any) -> int:
        return command(**_gathered(command, values))

    parameters = list(_spread(command))
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat


def _is_group(annotation: object) -> bool:
    return isinstance(annotation, type) and dataclasses.is_dataclass(annotation)


def _spread(taker: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(taker).parameters.values():
        if _is_group(parameter.annotation):
            yield from _spread(parameter.annotation)
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _gathered(taker: Callable[..., Any], values: dict[str, Any]) -> dict[str, Any]:
    kinds = {name: each.annotation for name, each in inspect.signature(taker).parameters.items()}
    return {
        name: kind(**_gathered(kind, values)) if _is_group(kind) else values[name]
        for name, kind in kinds.items()
    }
