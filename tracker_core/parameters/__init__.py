"""The engine's tuned numbers: one frozen class for each mechanism, which is passed to it.

They are not user options. The ablation benchmark varies them through `Parameters`.
"""

# Every default here is frozen, so sharing it is safe.
# ruff: noqa: RUF009

from dataclasses import dataclass

from tracker_core.parameters.appearance import (
    BackgroundParameters,
    DistractorParameters,
    GalleryParameters,
    ScaleParameters,
    VerifierParameters,
)
from tracker_core.parameters.association import (
    ConflictParameters,
    MatchingParameters,
    ProbationParameters,
    SpawningParameters,
)
from tracker_core.parameters.decision import DecisionParameters
from tracker_core.parameters.imaging import CameraMotionParameters
from tracker_core.parameters.recognition import (
    ConsultationParameters,
    DenseSearchParameters,
    FitParameters,
    ReunionParameters,
)
from tracker_core.parameters.redetection import (
    AnchorParameters,
    BudgetParameters,
    HindsightParameters,
    LeadParameters,
    SearchParameters,
)
from tracker_core.parameters.targets import (
    CorrectionParameters,
    SpawnedParameters,
    TargetParameters,
)

_SPAWNED_GALLERY = GalleryParameters(first_detail=40, detail=40, capacity=6, recent_rate=0.25)


@dataclass(frozen=True)
class Parameters:
    """Every mechanism's numbers, for one tracker."""

    camera_motion: CameraMotionParameters = CameraMotionParameters()
    scale: ScaleParameters = ScaleParameters()
    gallery: GalleryParameters = GalleryParameters()
    spawned_gallery: GalleryParameters = _SPAWNED_GALLERY
    distractors: DistractorParameters = DistractorParameters()
    background: BackgroundParameters = BackgroundParameters()
    verifier: VerifierParameters = VerifierParameters()
    decision: DecisionParameters = DecisionParameters()
    search: SearchParameters = SearchParameters()
    leads: LeadParameters = LeadParameters()
    hindsight: HindsightParameters = HindsightParameters()
    consultation: ConsultationParameters = ConsultationParameters()
    dense_search: DenseSearchParameters = DenseSearchParameters()
    fit: FitParameters = FitParameters()
    reunion: ReunionParameters = ReunionParameters()
    budget: BudgetParameters = BudgetParameters()
    anchor: AnchorParameters = AnchorParameters()
    target: TargetParameters = TargetParameters()
    spawned: SpawnedParameters = SpawnedParameters()
    corrections: CorrectionParameters = CorrectionParameters()
    matching: MatchingParameters = MatchingParameters()
    conflicts: ConflictParameters = ConflictParameters()
    probation: ProbationParameters = ProbationParameters()
    spawning: SpawningParameters = SpawningParameters()
