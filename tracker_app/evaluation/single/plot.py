"""Draws the success plot, through the optional matplotlib."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from tracker_app.console.terminal import counted
from tracker_app.evaluation.single.runs import Result, mean_result
from tracker_app.evaluation.single.scores import IOU_THRESHOLDS
from tracker_core import TrackerError

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def require_matplotlib() -> None:
    """Raise, with the install command, where plots cannot be drawn."""
    if find_spec("matplotlib") is None:
        raise TrackerError("a plot needs matplotlib: run `pip install matplotlib`")


def save_success_plot(path: Path, runs: Mapping[str, Sequence[Result]]) -> None:
    """Plot each tracker's mean curve. A lone tracker's sequences show faintly behind it."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.8), dpi=150, constrained_layout=True)
    axes = figure.subplots()
    means = {name: mean_result(results).scores for name, results in runs.items()}
    for name, mean in sorted(means.items(), key=lambda item: -item[1].success_auc):
        label = f"{name} [{mean.success_auc:.3f}]"
        axes.plot(IOU_THRESHOLDS, mean.success_curve, linewidth=2.5, label=label)
    results = next(iter(runs.values()))
    if len(runs) == 1:
        for result in results:
            axes.plot(IOU_THRESHOLDS, result.scores.success_curve, "0.8", linewidth=0.7, zorder=1)
    axes.set(
        title=f"Success on {counted(len(results), 'sequence')}",
        xlabel="IoU threshold",
        ylabel="Share of frames over the threshold",
        xlim=(0, 1),
        ylim=(0, 1.02),
    )
    axes.grid(alpha=0.25)
    axes.legend(title="Tracker [AUC]", loc="lower left")
    figure.savefig(path)
