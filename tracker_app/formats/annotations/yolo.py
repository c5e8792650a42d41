"""A YOLO folder: a text file for each image, of classes and boxes in shares of its sides."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import cv2

from tracker_app.formats.annotations.naming import class_of, frame_numbers, image_name
from tracker_app.formats.shots import Clip, Shot
from tracker_app.formats.tables import BOX, Row
from tracker_app.formats.text_files import MEBIBYTE, read_text
from tracker_core import InvalidInput, Track
from tracker_media.masks import joined, polygons
from tracker_media.sources.folder import natural_order

NAME_LISTS = ("obj.names", "classes.txt")  # Darknet's and labelImg's
NOT_LABELS = (*NAME_LISTS, "train.txt", "val.txt", "valid.txt", "test.txt")
COLUMNS = ("class", *BOX, "score", "id")
QUALITY = 95


def write(folder: Path, clip: Clip, shots: Iterable[Shot], segments: bool = False) -> None:
    """In Ultralytics's layout, with the frames, and the visible tracks' boxes or `segments`."""
    import yaml

    images, labels = folder / "images" / "train", folder / "labels" / "train"
    for each in (images, labels):
        each.mkdir(parents=True, exist_ok=True)
    classes: dict[str, int] = {}
    line = _segment_line if segments else _line
    for shot in shots:
        if shot.picture is None:
            raise InvalidInput(f"cannot write {folder}: {clip.name} has no pixels")
        stem, (height, width) = Path(image_name(clip, shot.number)).stem, shot.picture.shape[:2]
        encoded = cv2.imencode(".jpg", shot.picture, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1]
        (images / f"{stem}.jpg").write_bytes(encoded.tobytes())
        lines = (line(each, width, height, classes) for each in shot.tracks if each.visible)
        (labels / f"{stem}.txt").write_text("".join(lines), encoding="ascii")
    about = {"train": "images/train", "val": "images/train", "names": dict(enumerate(classes))}
    (folder / "data.yaml").write_text(yaml.safe_dump(about, sort_keys=False), encoding="ascii")


def _line(track: Track, width: int, height: int, classes: dict[str, int]) -> str:
    x, y, across, down = track.box
    left, right = max(x / width, 0), min((x + across) / width, 1)
    top, bottom = max(y / height, 0), min((y + down) / height, 1)
    if left >= right or top >= bottom:
        return ""
    shares = (left + right) / 2, (top + bottom) / 2, right - left, bottom - top
    return f"{class_of(track.label, classes)} {' '.join(f'{each:.6f}' for each in shares)}\n"


def _segment_line(track: Track, width: int, height: int, classes: dict[str, int]) -> str:
    if not (parts := track.mask and polygons(track.mask, (width, height))):
        return ""
    shares = (joined(parts) / (width, height)).ravel()
    return f"{class_of(track.label, classes)} {' '.join(f'{each:.6f}' for each in shares)}\n"


def read(folder: Path, images: Sequence[str]) -> list[Row]:
    """After the box may come a score, a track's id, or both, as Ultralytics writes them."""
    found = (folder / "labels" if (folder / "labels").is_dir() else folder).rglob("*.txt")
    files = sorted(filter(_holds_labels, found), key=natural_order)
    if not files:
        raise InvalidInput(f"{folder} is a folder, but holds no YOLO labels (.txt)")
    frames = frame_numbers([file.name for file in files], images)
    lines = [
        (frame, f"{file}, line {number}", words)
        for file, frame in zip(files, frames, strict=True)
        for number, line in enumerate(read_text(file, MEBIBYTE).content.splitlines(), 1)
        if frame and (words := line.split())
    ]
    columns, names = ("class", *BOX, "id") if _ends_in_ids(lines) else COLUMNS, _class_names(folder)
    rows = [Row({"frame": frame}, str(folder), True, sparse=True) for frame in frames if frame]
    for frame, place, words in lines:
        row = Row(dict(zip(columns, words, strict=False)), place, True)
        if len(words) > len(COLUMNS):
            raise row.error("expected a class and a box; polygons and keypoints are not read")
        number, (x, y, width, height) = row.whole_number("class", 0), row.box()
        own = {"frame": frame, "x": x - width / 2, "y": y - height / 2}
        cells = {**row.cells, **own, "label": names.get(str(number), str(number))}
        rows.append(row._replace(cells=cells, normalised=True, sparse=True))
    return rows


def class_list(folder: Path) -> Path | None:
    """The file that names the classes: in the folder, or in one of the two above it."""
    places = folder, *folder.absolute().parents[:2]
    files = (place / name for place in places for name in ("data.yaml", *NAME_LISTS))
    return next(filter(Path.is_file, files), None)


def _ends_in_ids(lines: Sequence[tuple[int, str, list[str]]]) -> bool:
    """Whether a sixth cell is an id, and not a score. A frame without tracks has five cells."""
    ends = [(frame, end) for frame, _, words in lines if (end := " ".join(words[len(BOX) + 1 :]))]
    return len({*ends}) == len(ends) and all(end.isdecimal() for _, end in ends)


def _holds_labels(path: Path) -> bool:
    return path.name not in NOT_LABELS and not path.name.startswith((".", "README"))


def _class_names(folder: Path) -> dict[str, str]:
    listing = class_list(folder)
    if listing and listing.name not in NAME_LISTS:
        return _names_in(listing)
    lines = read_text(listing, MEBIBYTE).content.splitlines() if listing else []
    return {str(number): line.strip() for number, line in enumerate(lines)}


def _names_in(path: Path) -> dict[str, str]:
    import yaml

    try:
        # This loader leaves every value as text, so that a class named "no" stays so.
        names = yaml.load(read_text(path, MEBIBYTE).content, yaml.BaseLoader)["names"]
        pairs = dict(names if isinstance(names, dict) else enumerate(names))
    except (yaml.YAMLError, LookupError, TypeError, RecursionError):
        raise InvalidInput(f"{path} is not YAML with the key names") from None
    return {str(number): name for number, name in pairs.items() if isinstance(name, str)}
