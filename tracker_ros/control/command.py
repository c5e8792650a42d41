"""Reads a request on `~/command`: a JSON object that carries its own settings."""

import base64
import json
import math
from typing import Any

from tracker_core import InvalidInput
from tracker_core.host import unknown

_TEXT, _NUMBER = (str,), (int, float)
_SETTINGS = ("label", "preset", "detector", "motion", "options")
# Each command's required fields, and then its optional ones.
COMMANDS = {
    "add": (("box",), ("time", "snap", *_SETTINGS)),
    "add_point": (("point",), ("time", *_SETTINGS)),
    "outline": ((), ("inside", "outside", "box", "id", "time", *_SETTINGS)),
    "add_template": (("image",), _SETTINGS),
    "keep": (("id",), ()),
    "correct": (("id", "box"), ("time",)),
    "reject": (("id",), ()),
    "relabel": (("id",), ("label",)),
    "remove": (("id",), ()),
    "hold": ((), ("time",)),
}
ON_A_FRAME = "add", "add_point", "outline", "correct"
TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    "box": ((list,), "a list of x, y, width and height"),
    "point": ((list,), "a list of x and y"),
    "inside": ((list,), "a list of points"),
    "outside": ((list,), "a list of points"),
    "snap": ((bool,), "true or false"),
    "time": (_NUMBER, "a number of seconds"),
    "id": ((int,), "a whole number"),
    "options": ((dict,), "an object"),
}


def request_of(text: str) -> tuple[str, dict[str, Any]]:
    """The sender's name for the request, and its other fields, not yet checked."""
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"a command must be JSON: {error}") from None
    if not isinstance(fields, dict):
        raise InvalidInput("a command must be a JSON object")
    return str(fields.pop("request", "")), fields


def checked_command(fields: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The command's name and its arguments. A null counts as absent, and `image` is decoded."""
    given = {name: value for name, value in fields.items() if value is not None}
    command = str(given.pop("command", ""))
    if command not in COMMANDS:
        raise unknown("command", command, COMMANDS)
    required, optional = COMMANDS[command]
    for name, value in given.items():
        if name not in required + optional:
            raise unknown(f"field of {command}:", name, required + optional)
        types, expected = TYPES.get(name, (_TEXT, "text"))
        if type(value) not in types or (name == "time" and not abs(value) < math.ldexp(1, 63)):
            raise InvalidInput(f"{name} must be {expected}")
    if missing := [name for name in required if name not in given]:
        raise InvalidInput(f"{command} needs the field {missing[0]}")
    if "image" in given:
        try:
            given["image"] = base64.b64decode(given["image"], validate=True)
        except ValueError:
            raise InvalidInput("image must be a JPEG or PNG file in base64") from None
    return command, given
