"""Builds a tracker whose tuned numbers differ from those that ship."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tracker_core import Tracker
from tracker_core.host import installed
from tracker_core.parameters import Parameters


def varied_engine(changes: Mapping[str, Any]) -> type[Tracker]:
    """`changes` holds tuned numbers as `mechanism:field`, and whole tables of weights by name."""
    engine = Parameters()
    for name, value in changes.items():
        mechanism, _, field = name.partition(":")
        varied = replace(getattr(engine, mechanism), **{field: value}) if field else value
        engine = replace(engine, **{mechanism: varied})
    return type("Varied", (Tracker,), {"_parameters": engine})


def varied_tracker(changes: Mapping[str, Any], preset: str | None = None) -> Tracker:
    """`changes` may also hold options by name, and the detector's numbers as `dcf:field`."""
    dcf: Any = installed().plugin("detector", "dcf")
    options = {name: value for name, value in changes.items() if "." in name}
    own = {name[4:]: value for name, value in changes.items() if name.startswith("dcf:")}
    rest = {k: v for k, v in changes.items() if k not in options and not k.startswith("dcf:")}
    varied_dcf = type("Dcf", (dcf,), {"parameters": replace(dcf.parameters, **own)})
    return varied_engine(rest)(preset, detector=varied_dcf, options=options, threads=1)
