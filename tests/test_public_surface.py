"""What users build on stays as test_public_surface.txt lists it. `make surface` rewrites that."""

import asyncio
import difflib
import enum
import importlib
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from tracker_core.plugin_host import hooks, options, registry

PINNED = Path(__file__).with_suffix(".txt")
MODULES = (
    "tracker_core",
    "tracker_core.geometry",
    "tracker_core.host",
    "tracker_core.plugin",
    "tracker_core.regions",
    "tracker_core.testing",
    "tracker_media",
    "tracker_media.messages",
    "tracker_media.scene",
    "tracker_media.sources",
    "tracker_media.sources.excerpt",
    "tracker_offline",
)
SPECIAL_METHODS = {"__call__", "__enter__", "__iter__", "__len__"}
# Each takes tens of milliseconds or more to import.
HEAVY = {"aiohttp", "av", "mahotas", "matplotlib", "mcap", "rclpy", "rosbags", "scipy"}


def pin(title, lines):
    """Holds these lines to the section of that title, or writes them there."""
    parts = re.split(r"^# (.*)\n", PINNED.read_text(encoding="utf-8"), flags=re.MULTILINE)
    sections = {key: body.strip() for key, body in zip(parts[1::2], parts[2::2], strict=True)}
    now = "\n".join(lines)
    if os.environ.get("KEEPSIGHT_REWRITE_SURFACE") == "1":
        sections[title] = now
        text = "\n".join(f"# {key}\n{body}\n" for key, body in sorted(sections.items()))
        PINNED.write_text(text, encoding="utf-8")
    before = sections.get(title, "").splitlines()
    change = "\n".join(difflib.unified_diff(before, now.splitlines(), "pinned", "now", lineterm=""))
    if change:
        pytest.fail(f"{change}\n\nIf this is meant, run `make surface`.", pytrace=False)


def signature(function):
    """Without annotations, which print differently in each version of Python and NumPy."""
    given = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return re.sub(r" at 0x\w+", "", str(inspect.Signature(bare)))


def class_lines(name, cls):
    if issubclass(cls, enum.Enum):
        yield from (f"{name}.{each.name} = {each.value!r}" for each in cls)
        return
    if issubclass(cls, BaseException):
        yield f"{name} is a {', '.join(base.__name__ for base in cls.__mro__[1:-2])}"
        return
    yield f"{name}: protocol" if getattr(cls, "_is_protocol", False) else name + signature(cls)
    members = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("tracker_"):
            members |= dict.fromkeys(inspect.get_annotations(base)) | dict(vars(base))
    for key, member in sorted(members.items()):
        if not key.startswith("_") or key in SPECIAL_METHODS:
            is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
            yield f"{name}.{key}{signature(getattr(cls, key)) if is_method else ''}"


@pytest.mark.parametrize("module_name", MODULES)
def test_names_and_signatures_hold(module_name):
    module, lines = importlib.import_module(module_name), []
    for name in sorted(module.__all__):
        value = getattr(module, name)
        if inspect.isclass(value) and value.__module__.startswith("tracker_"):
            lines += class_lines(name, value)
        elif inspect.isfunction(value):
            lines.append(name + signature(value))
        else:
            lines.append(f"{name} = {value!r}" if isinstance(value, int | str) else name)
    pin(f"Python: {module_name}", lines)


def test_hooks_hold():
    named = sorted(name for name in vars(hooks) if name.startswith("keepsight_"))
    pin("Hooks", [name + signature(getattr(hooks, name)) for name in named])


def test_commands_and_flags_hold():
    import typer

    from tracker_app.main import app

    def usage(flag):
        if flag.param_type_name == "argument":
            words = flag.name.upper() + ("..." if flag.nargs < 0 else "")
            return words if flag.required else f"[{words}]"
        words = "|".join([*flag.opts, *flag.secondary_opts]) + ("" if flag.is_flag else " VALUE")
        default = f" (default: {flag.default})" if flag.default else ""
        return words + ("..." if flag.multiple else "") + default

    group = typer.main.get_command(app)
    commands = {"keepsight": group} | {f"keepsight {k}": v for k, v in group.commands.items()}
    lines = [f"{name} {usage(flag)}" for name, each in commands.items() for flag in each.params]
    pin("Commands", sorted([*commands, *lines]))


def test_the_pages_routes_hold():
    from tracker_app.view import server

    with (
        mock.patch.object(server.web, "AppRunner", side_effect=InterruptedError) as runner,
        pytest.raises(InterruptedError),  # once the routes are laid, and before anything is served
    ):
        asyncio.run(server._serve(mock.Mock(), None, "127.0.0.1", False, None))
    routes = [each for each in runner.call_args.args[0].router.routes() if each.method != "HEAD"]
    paths = [(re.sub("^/[^/]+", "/TOKEN", each.resource.canonical), each.method) for each in routes]
    pin("Routes of the page", [f"{method} {path}" for path, method in sorted(paths)])


def test_presets_plugins_and_options_hold(monkeypatch):
    built_in = registry.entry_points(group=hooks.PROJECT, name=registry.BUILT_IN)
    monkeypatch.setattr(registry, "entry_points", lambda group: built_in)
    catalog = registry.installed()
    kinds = {"preset": catalog.presets, **catalog.plugins}
    pin("Plugins and presets", sorted(f"{kind} {name}" for kind in kinds for name in kinds[kind]))
    declared = sorted(options.declared(catalog.sections).items())
    pin("Options", [f"{k}: {'|'.join(v.choices) or v.type.__name__}" for k, v in declared])


@pytest.mark.parametrize(
    ("program", "also_unwanted"),
    [
        ("import tracker_core", {"tracker_plugins", "typer", "rich"}),
        ("from tracker_app.main import main; assert main(['--help']) == 0", {"cv2", "numpy"}),
        ("import tracker_core; tracker_core.Tracker()", set()),
    ],
    ids=["import", "help", "tracker"],
)
def test_starting_imports_nothing_heavy(program, also_unwanted):
    line = [sys.executable, "-c", f"{program}; import sys; print(*sys.modules)"]
    output = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    assert set(output.splitlines()[-1].split()) & (HEAVY | also_unwanted) == set()
