"""Regions come from flags and config files, and a bad one stops the command before any work."""

from pathlib import Path

import pytest
import yaml

from tracker_app.cli.config_files import read_whole_config
from tracker_app.cli.region_flags import RegionFlags
from tracker_core.regions import Regions

DOOR = Regions.parse(["door=1,2,30,2,30,40"], ignore=["5,5,9,5,9,9"], scale="0,0,10,0=2")


def regions_of(text, **flags):
    Path("c.yaml").write_text(text)
    return RegionFlags(**flags).regions(read_whole_config(Path("c.yaml")))


@pytest.mark.parametrize(
    "zones",
    [
        '["door=1,2,30,2,30,40"]',
        "[door=1,2,30,2,30,40]",
        "door=1,2,30,2,30,40",
        '{door: "1,2 30,2 30,40"}',
        "{door: [1, 2, 30, 2, 30, 40]}",
        "{door: [[1, 2], [30, 2], [30, 40]]}",
        "[{door: [[1, 2], [30, 2], [30, 40]]}]",
    ],
)
@pytest.mark.parametrize("ignore", ["[[5, 5], [9, 5], [9, 9]]", "{tree: [5, 5, 9, 5, 9, 9]}"])
def test_a_config_file_takes_regions_as_people_write_them(command, zones, ignore):
    assert regions_of(f"zones: {zones}\nignore: {ignore}\nscale: 0,0,10,0=2\n") == DOOR


def test_the_text_of_regions_is_a_config_file_and_a_parameter_file(command):
    ground = ["0,0=0,0", "9,0=1,0", "9,9=1,1", "0,9=0,1"]
    regions = Regions.parse([], ["Gate.1=0,0,1,1m"], [], ground, None, "centre", True)
    assert regions_of(yaml.safe_dump(regions.as_text())) == regions
    assert regions_of(yaml.safe_dump({"/**": {"ros__parameters": regions.as_text()}})) == regions
    assert regions_of('keepsight: {ros__parameters: {zones: [""], scale: ""}}') is None


def test_flags_replace_a_region_of_the_same_name_and_keep_the_others(command):
    text = "zones:\n  a: 0,0,9,0,9,9\n  b: 0,0,8,0,8,8\nscale: 0,0,1,0=1\n"
    got = regions_of(text, zone=["a=0,0,7,0,7,7"], scale="0,0,1,0=5")
    assert got == Regions.parse(["b=0,0,8,0,8,8", "a=0,0,7,0,7,7"], scale="0,0,1,0=5")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--zone=a=0,0,9,9,9,0,0,9", "crosses itself"),
        ("--zone=a=0,0,9,9", "three"),
        ("--zone=a=0,0,9,0,9,9 --line=a=0,0,5,5", "two regions are named 'a'"),
        ("--line=a=700,0,800,0", "outside the 640x480 frame"),
        ("--line=a=0,0,1,1m", "give a scale"),
        ("--line=a=0,0,1,1 " + " ".join(f"--ground={n},{n}={n},0" for n in range(4)), "in a line"),
        ("--scale=0,0,1,0=1", "--events needs"),
        ("--config=bad.yaml", "bad.yaml, line 3: the line 'b'"),
    ],
)
def test_a_bad_region_is_one_line_and_touches_nothing(command, flags, cause):
    Path("bad.yaml").write_text("lines:\n  a: 0,0,5,5\n  b: [1, 1]\n")
    Path("t.csv").write_text("frame,id,x,y,width,height\n1,1,0,0,5,5\n")
    outputs = "--events=e.csv", *flags.split()
    assert cause in command.refuses("track", *command.walkers, "-o", "t.csv", *outputs)
    assert cause in command.refuses("report", "t.csv", "none:640x480", "-o", "r", *outputs)


def test_the_node_has_its_own_regions(command):
    assert "--moving-camera cannot go" in command.refuses("view", "--ros", "--moving-camera")
