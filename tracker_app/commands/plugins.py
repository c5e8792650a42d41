"""`keepsight plugins`: lists what is installed, every option, and whatever failed to load."""

import inspect

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from tracker_app.console.terminal import output_console
from tracker_core.host import describe, installed
from tracker_core.plugin import API_VERSION

ENGINE = "tracker"  # the section of the options that belong to no plugin


def run() -> int:
    """Print the catalogue."""
    catalog = installed()
    console = output_console()

    console.print("Presets", style="bold underline")
    for name, preset in sorted(catalog.presets.items()):
        _print_entry(console, name, preset.summary)
        settings = "".join(f", {key}={_typed(value)}" for key, value in preset.options.items())
        roles = ("detector", "motion", "refiner", "spawner", "spawned_detector")
        parts = (f"{role} {getattr(preset, role)}" for role in roles if getattr(preset, role))
        console.print(f"    {', '.join(parts)}{settings}")

    for kind, plugins in catalog.plugins.items():
        console.print(f"\n{kind.capitalize()} plugins", style="bold underline")
        for name, plugin in sorted(plugins.items()):
            _print_entry(console, name, inspect.cleandoc(plugin.__doc__ or "").partition("\n")[0])
            _print_options(console, name, catalog.sections[name])

    console.print("\nEngine", style="bold underline")
    _print_entry(console, ENGINE, "Options that hold whatever the plugins are.")
    _print_options(console, ENGINE, catalog.sections[ENGINE])
    console.print(f"\nPlugin API version {API_VERSION}")

    if catalog.failures:
        console.print("\nFailed to load", style="bold underline red")
        for source, cause in catalog.failures.items():
            _print_entry(console, source, cause)
    return 0


def _print_entry(console: Console, name: str, summary: str) -> None:
    console.print(Text.assemble("  ", (name, "bold cyan"), "  ", summary))


def _print_options(console: Console, section: str, options: type) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(style="green", overflow="fold")
    table.add_column()
    for option in describe(options):
        choices = f" One of: {', '.join(map(_typed, option.choices))}." if option.choices else ""
        table.add_row(f"{section}.{option.name}", _typed(option.default), option.help + choices)
    if table.row_count:
        console.print(Padding(table, (0, 0, 0, 4), expand=False))


def _typed(value: object) -> str:
    """A value as it would be typed after `--option NAME=`."""
    return str(value).lower() if isinstance(value, bool) else str(value)
