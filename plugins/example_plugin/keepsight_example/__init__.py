"""What this package offers keepsight. The entry point in setup.py names this module."""

from keepsight_example import journal
from keepsight_example.alpha_beta import AlphaBeta
from keepsight_example.correlation import Correlation
from tracker_core.plugin import Event, Preset, hookimpl

keepsight_api = 1  # the version of the plugin API that this was written for


@hookimpl
def keepsight_detectors() -> dict[str, type]:
    return {"correlation": Correlation}


@hookimpl
def keepsight_motion_models() -> dict[str, type]:
    return {"alpha-beta": AlphaBeta}


@hookimpl
def keepsight_presets() -> dict[str, Preset]:
    return {
        "example": Preset(
            "Correlation with an alpha-beta filter: the example to copy.",
            detector="correlation",
            motion="alpha-beta",
            options={"alpha-beta.alpha": 0.9},  # correlation's boxes are steady enough to trust
        )
    }


@hookimpl
def keepsight_event(event: Event) -> None:
    journal.record(event)
