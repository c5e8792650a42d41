"""`keepsight eval`: scores a tracker on labelled sequences, as a table, JSON and a plot."""

from collections.abc import Sequence
from pathlib import Path

from tracker_app.console.process import StopRequest
from tracker_app.console.terminal import print_table, progress_bar
from tracker_app.evaluation.results import save_results
from tracker_app.evaluation.single import (
    KeepsightFollower,
    Result,
    evaluate,
    find_sequences,
    mean_result,
)
from tracker_app.evaluation.single.plot import PLOT_SUFFIXES, require_matplotlib, save_success_plot
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import Input, Output, check_outputs
from tracker_app.running.inputs import choice_inputs

HEADERS = ["Sequence", "Frames", "AUC", "P@20px", "Error px", "F-score", "Frames/s"]


def run(
    folders: Sequence[Path], choices: TrackerChoices, json_path: Path | None, plot: Path | None
) -> int:
    """Run every sequence from its first box, and report the scores."""
    choices.build().close()  # so that a misspelt plugin fails before anything is read
    sequences = find_sequences(folders)
    outputs = [Output(json_path, suffixes=[".json"]), Output(plot, suffixes=PLOT_SUFFIXES)]
    check_outputs(outputs, [*choice_inputs(choices), *(Input(s.footage.parent) for s in sequences)])
    if plot:
        require_matplotlib()

    results = []
    frames = sum(len(sequence.truth) for sequence in sequences)
    with progress_bar("eval", frames) as advance:
        for sequence in sequences:
            with choices.build() as tracker:
                results.append(evaluate(KeepsightFollower(tracker), sequence, advance))
    mean = mean_result(results)

    with StopRequest() as stop:
        if json_path:
            save_results(json_path, choices, results, mean)
        if plot:
            save_success_plot(plot, {choices.name: results})
    print_table(HEADERS, map(_row, results), footer=_row(mean))
    return stop.exit_status


def _row(result: Result) -> list[str]:
    scores = result.scores
    return [
        result.name,
        str(result.frames),
        f"{scores.success_auc:.3f}",
        f"{scores.precision_20px:.3f}",
        f"{scores.center_error:.1f}",
        f"{scores.long_term_f:.3f}",
        f"{result.frames_per_second:.0f}",
    ]
