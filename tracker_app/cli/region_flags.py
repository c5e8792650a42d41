"""The flags that give zones, lines and the ground."""

# Typer 0.9, which Ubuntu 24.04 ships, cannot read `X | None`.
# ruff: noqa: UP045

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Optional

import typer

if TYPE_CHECKING:
    from tracker_app.cli.config_files import Config
    from tracker_app.running.footage import Footage
    from tracker_core.regions import Regions

Texts = Optional[list[str]]


def _flag(help: str, metavar: str | None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Regions")


@dataclass(frozen=True)
class RegionFlags:
    """What to count, and how to measure."""

    zone: Annotated[
        Texts, _flag("A polygon to count visits to; end in m for metres.", "NAME=X,Y,...")
    ] = None
    line: Annotated[Texts, _flag("A line to count crossings of, likewise.", "NAME=X,Y,X,Y")] = None
    ignore: Annotated[Texts, _flag("A polygon in which no target starts.", "X,Y,...")] = None
    ground: Annotated[
        Texts, _flag("A pixel and its place in metres. Give four or more.", "X,Y=GX,GY")
    ] = None
    scale: Annotated[Optional[str], _flag("A known length, in metres.", "X,Y,X,Y=M")] = None
    anchor: Annotated[
        Optional[str], _flag("The point of a box that is judged: foot or centre.", "POINT")
    ] = None
    moving_camera: Annotated[
        bool, _flag("Regions and paths stay with the scenery.", None, "--moving-camera")
    ] = False

    def regions(self, config: "Config | None") -> "Regions | None":
        """These flags over the config file. `None` where neither gives anything."""
        from tracker_core.regions import Regions

        filed = config.regions if config else {}
        plane: dict[str, Any] = {"ground": self.ground or (), "scale": self.scale or None}
        if self.scale == "":
            raise typer.BadParameter("it is empty", param_hint="--scale")
        if not any(plane.values()):
            plane = {key: filed[key] for key in plane if key in filed}
        given = Regions.parse(self.zone or (), self.line or (), self.ignore or (), **plane)
        under, names = Regions.parse(**filed), {each.name for each in (*given.zones, *given.lines)}
        regions = Regions(
            [*(each for each in under.zones if each.name not in names), *given.zones],
            [*(each for each in under.lines if each.name not in names), *given.lines],
            [*under.ignore, *given.ignore],
            given.plane,
            under.anchor if self.anchor is None else self.anchor,
            self.moving_camera or under.moving_camera,
        )
        for region in (*regions.zones, *regions.lines):
            regions.in_pixels(region)
        return None if regions == Regions() else regions

    def added_to(self, footage: "Footage", config: "Config | None") -> "Footage":
        return replace(footage, regions=self.regions(config))


Events = Annotated[
    Optional[Path], _flag("Also write who entered, left or crossed: .csv or .jsonl.", "FILE")
]
