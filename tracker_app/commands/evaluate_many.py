"""`keepsight eval` on MOTChallenge sequences: HOTA, IDF1 and MOTA, as a table and JSON."""

from collections.abc import Sequence
from pathlib import Path

from tracker_app.console.process import StopRequest
from tracker_app.console.terminal import print_table, progress_bar
from tracker_app.evaluation.multi import (
    MotResult,
    Schedule,
    Trial,
    evaluate,
    find_sequences,
    mean_result,
)
from tracker_app.evaluation.results import save_results
from tracker_app.formats.detection_scores import warn_of_score_scale
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import Input, Output, check_outputs
from tracker_app.running.inputs import choice_inputs

HEADERS = ["Sequence", "Frames", "HOTA", "DetA", "AssA", "IDF1", "MOTA", "Switches", "Frames/s"]


def run(
    folders: Sequence[Path],
    choices: TrackerChoices,
    schedule: Schedule | None,
    json_path: Path | None,
) -> int:
    """Run every sequence on its public detections; or, with no schedule, on the spawner alone."""
    choices.build().close()  # so that a misspelt plugin fails before anything is read
    sequences = find_sequences(folders)
    detections = [schedule.runs(sequence) if schedule else [] for sequence in sequences]
    inputs = [*choice_inputs(choices), *(Input(each.footage.parent) for each in sequences)]
    check_outputs([Output(json_path, suffixes=[".json"])], inputs)
    files = (sequence.detections for sequence in sequences)
    warn_of_score_scale(dict(zip(files, detections, strict=True)))

    results = []
    with progress_bar("eval", sum(max(sequence.truth) for sequence in sequences)) as advance:
        for sequence, runs in zip(sequences, detections, strict=True):
            with choices.build() as tracker:
                results += evaluate([Trial(tracker, runs)], sequence, advance)
    mean = mean_result(results)

    with StopRequest() as stop:
        if json_path:
            timing = schedule._asdict() if schedule else None
            save_results(json_path, choices, results, mean, detections=timing)
    print_table(HEADERS, map(_row, results), footer=_row(mean))
    return stop.exit_status


def _row(result: MotResult) -> list[str]:
    scores = result.scores
    shares = scores.hota, scores.det_a, scores.ass_a, scores.idf1, scores.mota
    return [
        result.name,
        str(result.frames),
        *(f"{share:.1f}" for share in shares),
        str(scores.id_switches),
        f"{result.frames_per_second:.0f}",
    ]
