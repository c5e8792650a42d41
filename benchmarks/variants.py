"""Builds a tracker whose tuned numbers differ from those that ship."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tracker_core import Tracker
from tracker_core.host import installed
from tracker_core.parameters import Parameters


def varied_tracker(changes: Mapping[str, Any], preset: str | None = None) -> Tracker:
    """`changes` holds `weights`, options by name, and tuned numbers as `mechanism:field`."""
    dcf: Any = installed().plugin("detector", "dcf")
    engine, detector, options = Parameters(), dcf.parameters, {}
    for name, value in changes.items():
        mechanism, _, field = name.partition(":")
        if name == "weights":
            engine = replace(engine, weights=value)
        elif not field:
            options[name] = value
        elif mechanism == "dcf":
            detector = replace(detector, **{field: value})
        else:
            varied = replace(getattr(engine, mechanism), **{field: value})
            engine = replace(engine, **{mechanism: varied})
    tracker: type[Tracker] = type("Varied", (Tracker,), {"_parameters": engine})
    varied_dcf = type("Dcf", (dcf,), {"parameters": detector})
    return tracker(preset, detector=varied_dcf, options=options, threads=1)
