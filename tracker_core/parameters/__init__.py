"""The engine's tuned numbers: one frozen class for each mechanism, which is passed to it.

They are not user options. The ablation benchmark varies them through `Parameters`.
"""

# Every default here is frozen, so sharing it is safe.
# ruff: noqa: RUF009

from collections.abc import Mapping
from dataclasses import dataclass, field

from tracker_core.parameters.appearance import (
    DistractorParameters,
    GalleryParameters,
    ScaleParameters,
)
from tracker_core.parameters.association import (
    ConflictParameters,
    DoubtParameters,
    MatchingParameters,
    ProbationParameters,
    ReidentificationParameters,
    SpawningParameters,
)
from tracker_core.parameters.fitted import WEIGHTS
from tracker_core.parameters.fitted_pairs import PAIR_WEIGHTS
from tracker_core.parameters.identity import DescriptionParameters, MetricParameters
from tracker_core.parameters.imaging import CameraMotionParameters
from tracker_core.parameters.recognition import (
    DenseSearchParameters,
    NetworkParameters,
)
from tracker_core.parameters.redetection import (
    AcceptParameters,
    BudgetParameters,
    CueParameters,
    PastFrameParameters,
    PoolParameters,
    ReliabilityParameters,
    SearchParameters,
)
from tracker_core.parameters.refinement import RefinementParameters
from tracker_core.parameters.targets import (
    CorrectionParameters,
    SpawnedParameters,
    TargetParameters,
)

_SPAWNED_GALLERY = GalleryParameters(first_detail=40, detail=40, capacity=6, probation=0.0)


@dataclass(frozen=True)
class Parameters:
    """Every mechanism's numbers, for one tracker."""

    camera_motion: CameraMotionParameters = CameraMotionParameters()
    scale: ScaleParameters = ScaleParameters()
    gallery: GalleryParameters = GalleryParameters()
    spawned_gallery: GalleryParameters = _SPAWNED_GALLERY
    distractors: DistractorParameters = DistractorParameters()
    search: SearchParameters = SearchParameters()
    pool: PoolParameters = PoolParameters()
    past_frames: PastFrameParameters = PastFrameParameters()
    cues: CueParameters = CueParameters()
    weights: Mapping[str, Mapping[str, float]] = field(default_factory=lambda: WEIGHTS)
    reliability: ReliabilityParameters = ReliabilityParameters()
    accept: AcceptParameters = AcceptParameters()
    network: NetworkParameters = NetworkParameters()
    dense_search: DenseSearchParameters = DenseSearchParameters()
    refinement: RefinementParameters = RefinementParameters()
    budget: BudgetParameters = BudgetParameters()
    target: TargetParameters = TargetParameters()
    spawned: SpawnedParameters = SpawnedParameters()
    corrections: CorrectionParameters = CorrectionParameters()
    matching: MatchingParameters = MatchingParameters()
    pair_weights: Mapping[str, Mapping[str, float]] = field(default_factory=lambda: PAIR_WEIGHTS)
    metric: MetricParameters = MetricParameters()
    description: DescriptionParameters = DescriptionParameters()
    doubt: DoubtParameters = DoubtParameters()
    reidentification: ReidentificationParameters = ReidentificationParameters()
    conflicts: ConflictParameters = ConflictParameters()
    probation: ProbationParameters = ProbationParameters()
    spawning: SpawningParameters = SpawningParameters()
