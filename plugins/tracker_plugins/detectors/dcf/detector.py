"""The plugin: its options, on top of the compiled model or the reference one."""

from collections.abc import Sequence
from dataclasses import dataclass

from tracker_core.plugin import Box, Frame, Start, option
from tracker_plugins.detectors.dcf.model import DcfModel
from tracker_plugins.detectors.dcf.parameters import DcfParameters, DcfSettings
from tracker_plugins.detectors.looks import ModelDetector
from tracker_plugins.kernels import fastest

_Model = fastest(DcfModel)


class Dcf(ModelDetector):
    """A correlation filter on gradients and colour, with scale. Fast, and good on most things."""

    @dataclass(frozen=True)
    class Options:
        window: float = option(4.0, "Side of the search window, in target sizes.", low=3, high=8)
        stiffness: float = option(
            0.8,
            "How hard the filter holds on to the past; higher adapts slower.",
            low=0.1,
            high=1e3,
        )
        colour_weight: float = option(
            0.5, "The colour model's share in locating the target.", low=0, high=0.9
        )
        movement_weight: float = option(
            0.5, "How much a place gains by moving against the scene.", low=0, high=2
        )
        colour_rate: float = option(0.04, "Learning rate of the colour model.", low=0, high=1)
        scale_rate: float = option(0.05, "Learning rate of the scale filter.", low=0, high=1)

    parameters = DcfParameters()

    def __init__(self, start: Start, options: Options) -> None:
        given = vars(options) | vars(self.parameters)
        settings = DcfSettings(*(given[name] for name in DcfSettings._fields))
        self._model = _Model(start.frame, start.box, settings)

    def search(self, frame: Frame, region: Box, size: tuple[float, float]) -> list[Box]:
        return Dcf.search_many(self, frame, [region], [size])

    def search_many(
        self, frame: Frame, regions: Sequence[Box], sizes: Sequence[tuple[float, float]]
    ) -> list[Box]:
        return [Box(*box) for box in self._model.search(frame, regions, sizes)]
