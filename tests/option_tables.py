"""Writes docs/options.md from the built-in declarations: `python tests/option_tables.py`."""

import inspect
import math
from pathlib import Path

import tracker_plugins
from tracker_core.plugin_host.options import describe, flattened, options_of
from tracker_core.plugin_host.registry import KINDS
from tracker_core.plugin_host.settings import SECTION, Settings

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
COMMAND = "python tests/option_tables.py"
INTRODUCTION = f"""# Options

An option has the same name in Python (`options=`), a config file, the command (`--option`) and ROS
parameters. A preset's values replace the defaults, and yours replace the preset's.
`keepsight plugins` also lists the options of other installed [plugins](plugins.md).

`{COMMAND}` writes this page from the declarations in the code."""
TITLES = {"motion": "Motion models"}


def built_in(kind):
    """Not the catalogue's, which has whatever else is installed too."""
    return getattr(tracker_plugins, KINDS[kind].hook)()


def page():
    parts = [INTRODUCTION, "## Engine", option_table(SECTION, Settings)]
    for kind in KINDS:
        parts.append(f"## {TITLES.get(kind, f'{kind.capitalize()}s')}")
        for name, plugin in built_in(kind).items():
            summary = inspect.getdoc(plugin).partition("\n")[0]
            parts += [f"### `{name}`", summary, option_table(name, options_of(plugin))]
    return "\n\n".join([*parts, "## Presets", preset_table()]) + "\n"


def option_table(section, declaration):
    rows = [
        (f"`{section}.{each.name}`", code(each.default), allowed(each), each.help)
        for each in describe(declaration)
    ]
    return table(("Option", "Default", "Takes", "Meaning"), rows) if rows else "It has no options."


def preset_table():
    def settings(values):
        return [f"`{name}`={code(value)}" for name, value in flattened(values).items()]

    rows = []
    for name, preset in tracker_plugins.keepsight_presets().items():
        named = preset.detector, preset.motion, preset.embedder, preset.refiner, preset.spawner
        plugins = filter(None, named)
        spawned = [code(preset.spawned_detector)] if preset.spawned_detector else []
        cells = (
            map(code, plugins),
            settings(preset.options),
            spawned + settings(preset.spawned_options),
        )
        rows.append((code(name), *map(", ".join, cells)))
    return table(("Preset", "Plugins", "Options", "For targets that detections start"), rows)


def allowed(option):
    if option.choices:
        return ", ".join(map(code, option.choices))
    kind = {bool: "true or false", int: "whole number", float: "number", str: "text"}[option.type]
    low = f" from {option.low:g}" if math.isfinite(option.low) else ""
    high = f" up to {option.high:g}" if math.isfinite(option.high) else ""
    return kind + low + high


def code(value):
    return (
        "empty" if value == "" else f"`{str(value).lower() if isinstance(value, bool) else value}`"
    )


def table(heads, rows):
    lines = (heads, ["---"] * len(heads), *rows)
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
