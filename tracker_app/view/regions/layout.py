"""The regions as the page shows and changes them. It names each by the text of its flag."""

from typing import Any

from tracker_core import InvalidInput
from tracker_core.regions import Regions

LISTS = "zones", "lines", "ignore"
PLANES = "ground", "scale"


def changed(regions: Regions, key: object, old: object, new: object) -> Regions:
    """With `new` in place of `old` under this key of the config file. Either may be `None`."""
    text: dict[str, Any] = regions.as_text()
    several = key == "ground" and isinstance(new, list) and all(isinstance(e, str) for e in new)
    if not (new is None or several or (isinstance(new, str) and key != "ground")):
        raise InvalidInput("a region is the text of its flag, and the ground a list of those")
    if key in LISTS:
        entries = text.setdefault(str(key), [])
        at = entries.index(old) if old in entries else len(entries)
        entries[at : at + 1] = [] if new is None else [str(new).encode(errors="replace").decode()]
    elif key in PLANES:
        text = {name: value for name, value in text.items() if name not in PLANES}
        text |= {str(key): new} if new else {}
    elif key == "anchor":
        text["anchor"] = new
    else:
        raise InvalidInput(f"the key is one of {', '.join((*LISTS, *PLANES))} and anchor")
    return Regions.parse(**text)


def shapes(regions: Regions) -> list[dict[str, Any]]:
    """In pixels. Zones and lines come first, in the order of their counts."""
    text: dict[str, Any] = regions.as_text()
    found: list[dict[str, Any]] = [
        {"key": key, "text": own, "name": each.name, "points": regions.in_pixels(each)}
        for key, named in (("zones", regions.zones), ("lines", regions.lines))
        for each, own in zip(named, text.get(key, ()), strict=True)
    ]
    for points, own in zip(regions.ignore, text.get("ignore", ()), strict=True):
        found.append({"key": "ignore", "text": own, "points": points})
    if plane := regions.plane:
        key = "scale" if "scale" in text else "ground"
        found.append({"key": key, "text": text[key], "points": plane.pixels, "real": plane.metres})
    return found
