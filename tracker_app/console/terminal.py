"""The look of the command: progress bars on standard error, tables on standard output."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table

PIPED_WIDTH = 200  # columns; wide, so that each row stays on one line for grep


def output_console() -> Console:
    """Standard output. Text is never taken for markup, since names come from users."""
    width = None if sys.stdout.isatty() else PIPED_WIDTH
    return Console(width=width, markup=False, highlight=False, emoji=False)


def print_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    footer: Sequence[str] = (),
    text_columns: int = 1,
) -> None:
    """Print a table whose first `text_columns` hold text and whose others hold figures."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        table.add_column(
            header, justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    if footer:
        table.add_row(*footer, style="bold")
    output_console().print(table)


@contextmanager
def progress_bar(
    title: str, total: int | None, *, wanted: bool = True
) -> Iterator[Callable[[], None]]:
    """Show a bar while the block runs, on a terminal only. Yields the call that advances it."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda: None
        return
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as progress:
        task = progress.add_task(title, total=total)
        yield lambda: progress.advance(task)


def counted(count: int, noun: str) -> str:
    """Such as "1 frame" or "2 frames"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
