"""The regions in a config file, as the text that their flags take."""

import re
from collections.abc import Iterable
from typing import Any

from tracker_app.formats.yaml_files import Setting
from tracker_core import InvalidInput
from tracker_core.regions import Regions

LISTS, VALUES = ("zones", "lines", "ignore", "ground"), ("scale", "anchor", "moving_camera")
KEYS = (*LISTS, *VALUES)
TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), True)
TRUTHS |= dict.fromkeys(("false", "no", "off", "0"), False)
NUMBER = re.compile(r"[^\s,;()\[\]]+")


def key_of(setting: Setting) -> str:
    return setting.keys[0].lower().replace("-", "_")


def region_texts(settings: Iterable[Setting], replacing: bool) -> dict[str, Any]:
    """The arguments of `Regions.parse`. With `replacing`, a later list replaces an earlier one."""
    texts: dict[str, Any] = {}
    places: dict[str, str] = {}
    for setting in settings:
        key = key_of(setting)
        items = [*filter(None, setting.items() if setting.value is None else [setting.value])]
        try:
            if key in LISTS:
                earlier = [] if replacing and not setting.keys[1:] else texts.get(key, [])
                texts[key] = [*earlier, *_listed(key, setting.keys[1:], items)]
            elif items:
                texts[key] = _value(key, setting.keys[1:], items)
            if key in texts and key != "ground":
                Regions.parse(**{key: texts[key]})
        except InvalidInput as error:
            raise InvalidInput(f"{setting.place}: {error}") from None
        places.setdefault(key, setting.place)
    try:
        Regions.parse(**texts)
    except InvalidInput as error:
        raise InvalidInput(f"{places.get('ground') or places['lines']}: {error}") from None
    return texts


def _listed(key: str, names: tuple[str, ...], items: list[str]) -> list[str]:
    if key == "ignore":  # numbers or pairs are one polygon, and a name is only a note
        short = items and all(len(NUMBER.findall(each)) <= 2 for each in items)
        return [",".join(items)] if short else items
    if names[1:]:
        raise InvalidInput(f"under {key}, write `{names[0]}: X,Y,...`, with no keys below it")
    if names:
        return [f"{names[0]}={','.join(items)}"]
    whole: list[str] = []
    for item in items:  # YAML splits [door=1,2,3,4] at its commas
        if whole and key != "ground" and "=" not in item and len(NUMBER.findall(item)) == 1:
            whole[-1] += f",{item}"
        else:
            whole.append(item)
    return whole


def _value(key: str, names: tuple[str, ...], items: list[str]) -> str | bool:
    text = "=".join((*names, ",".join(items)))
    if key != "moving_camera":
        return text
    if text.lower() not in TRUTHS:
        raise InvalidInput(f"moving_camera is true or false, not {text!r:.40}")
    return TRUTHS[text.lower()]
