"""Declares the node's parameters from the options that plugins declare, and checks changes."""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from tracker_core import InvalidInput, TrackerError
from tracker_core.host import (
    DEFAULT_PRESET,
    Option,
    describe,
    flattened,
    installed,
    parsed,
    unknown,
)
from tracker_ros.control.config import LISTS, REGIONS, ROS_OWN, Config, Scalars

log = logging.getLogger(__name__)

LIVE = ("preset", "detector", "motion", "follow", *REGIONS)  # beside the options of those plugins


class Parameters:
    """Only values that a user set reach the tracker, so that a preset's own options hold."""

    def __init__(self, node: Node) -> None:
        self.in_use = False
        """A tracker has been built from them."""
        self.frame_size: tuple[int, int] | None = None
        """Of the last frame, which new regions must touch."""
        self.times_set: Counter[str] = Counter()
        catalog = installed()
        known = {each.name: each for each in describe(Scalars)}
        known |= catalog.options
        self._names = {*known, *LISTS}
        sections = {*catalog.plugins["detector"], *catalog.plugins["motion"]}
        self._live = {*LIVE, *(name for name in known if name.split(".")[0] in sections)}

        self._given = self._take_overrides(node, set(catalog.sections))
        self.current = Config.of(self._given)
        preset = catalog.preset(self.current.preset or DEFAULT_PRESET)
        presets_own = flattened(preset.options)
        values = {**presets_own, **self._given}
        for name, declared in known.items():
            value = parsed(name, declared, values.get(name, declared.default))
            node.declare_parameter(name, value, _descriptor(declared), ignore_override=True)
        for name, description in LISTS.items():
            descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
            node.declare_parameter(name, values.get(name, ""), descriptor, ignore_override=True)
        node.add_on_set_parameters_callback(self._change)

    def _take_overrides(self, node: Node, sections: set[str]) -> dict[str, Any]:
        """rclpy has declared them without descriptors, so they are taken back."""
        given = {}
        for name, parameter in node.get_parameters_by_prefix("").items():
            if name.split(".")[0] in ROS_OWN:
                continue
            node.undeclare_parameter(name)
            if name in self._names or name.rpartition(".")[0] in sections:
                given[name] = parameter.value
            else:
                # A file of parameters may serve other nodes too, so this is no error.
                log.warning("ignoring an %s", unknown("parameter", name, self._names))
        return given

    def _change(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        changes = {each.name: each.value for each in parameters if each.name in self._names}
        try:
            if self.in_use and (fixed := sorted(changes.keys() - self._live)):
                raise InvalidInput(f"{fixed[0]} can be set only while the node is unconfigured")
            if changes:
                changed = Config.of(self._given | changes)
                if self.in_use and self.frame_size and changes.keys() & REGIONS:
                    changed.image_regions.check(*self.frame_size)
                self.current = changed
        except TrackerError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._given |= changes
        self.times_set.update(changes.keys())
        return SetParametersResult(successful=True)


def _descriptor(declared: Option) -> ParameterDescriptor:
    # Dynamic typing lets `1` serve where 1.0 is meant. The engine checks the type.
    descriptor = ParameterDescriptor(description=declared.help, dynamic_typing=True)
    low, high = declared.low, declared.high
    if declared.choices:
        descriptor.additional_constraints = f"One of: {', '.join(declared.choices)}"
    elif math.isfinite(low) and math.isfinite(high) and declared.type is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    elif math.isfinite(low) and math.isfinite(high):
        bounds = FloatingPointRange(from_value=float(low), to_value=float(high))
        descriptor.floating_point_range = [bounds]
    elif math.isfinite(low):
        descriptor.additional_constraints = f"{low:g} or more"
    return descriptor
