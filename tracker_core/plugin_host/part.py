"""A plugin that has been chosen, but not started."""

import dataclasses
import inspect
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any


@dataclass(frozen=True)
class Part:
    """A plugin class with its options."""

    kind: str
    name: str
    plugin: type
    options: Any

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"

    @cached_property
    def key(self) -> Hashable:
        """Equal for parts that would start the same plugin."""
        return self.plugin, dataclasses.astuple(self.options)

    @cached_property
    def wants_resources(self) -> bool:
        return "resources" in inspect.signature(self.plugin).parameters

    @property
    def slow(self) -> bool:
        """Its work belongs in the background lane."""
        return bool(getattr(self.plugin, "slow", False))

    @cached_property
    def trusted(self) -> bool:
        """A detector whose confidence the engine takes as the probability."""
        return bool(getattr(self.plugin, "trusted", False))

    @cached_property
    def cheap(self) -> bool:
        """A detector whose calls are too short to be worth a thread."""
        return bool(getattr(self.plugin, "cheap", False))

    @cached_property
    def batch_methods(self) -> dict[str, Any]:
        """By the name of the single method that each stands for.

        One that is inherited is left out where a subclass has replaced the single method.
        """
        found = {}
        for base in reversed(self.plugin.__mro__):
            for name in ("predict", "correct", "look", "learn", "search"):
                if f"{name}_many" in vars(base):
                    found[name] = getattr(self.plugin, f"{name}_many")
                elif name in vars(base):
                    found[name] = None
        return {name: method for name, method in found.items() if method}

    @cached_property
    def divisible(self) -> bool:
        """An embedder whose batches may be divided among threads."""
        return self.thread_safe and bool(vars(self.plugin).get("divisible", False))

    @property
    def thread_safe(self) -> bool:
        # It is not inherited: a subclass may add state that its base knows nothing of.
        return bool(vars(self.plugin).get("thread_safe", False))
