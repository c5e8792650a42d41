"""The report as one HTML page, which needs no other file and runs no script."""

import base64
import itertools
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np

from tracker_app.console.terminal import counted
from tracker_app.reporting.findings import Findings
from tracker_app.reporting.saved import Floats, Integers
from tracker_app.reporting.sheets import Cells, Series, id_rows, region_rows, shown

OPENING = '<!doctype html>\n<meta name="generator" content="keepsight report">\n'
MAX_ROWS = 1000
WIDTH, HEIGHT, LEFT, TOP = 440, 120, 44, 10  # of a chart's plot, and its margins
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff;
  max-width: 1100px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
.grid { display: grid; gap: 1.2em;
  grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)) }
figure { margin: 0 } img, svg { width: 100% } .wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .2em .7em; text-align: right; border-bottom: 1px solid #d8dee4 }
svg text { font-size: 12px; fill: #57606a } svg path { fill: none; stroke-width: 2 }
.axis { stroke: #d8dee4; stroke-width: 1 }
.first { stroke: #0969da; color: #0969da } .second { stroke: #bc4c00; color: #bc4c00 }
path.second { stroke-dasharray: 5 3 }
"""


def page_of(
    title: str,
    found: Findings,
    series: Sequence[Series],
    edges: Floats,
    pictures: Mapping[str, bytes],
) -> str:
    """`pictures` are PNG files, by their captions."""
    times, ids = found.course.times, len(found.ids)
    span = f" from {times.min():.1f} s to {times.max():.1f} s" if len(times) else ""
    more = f"<p>These are the first {MAX_ROWS:,}. ids.csv has them all.</p>" * (ids > MAX_ROWS)
    parts = [
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        f"<title>{escape(title)}</title><style>{STYLE}</style>",
        f"<h1>{escape(title)}</h1><p>{counted(ids, 'id')}{span}.</p>",
        _table(region_rows(found)) if found.analysis.counts else "",
        '<h2>Where</h2><div class="grid">',
        *itertools.starmap(_picture, pictures.items()),
        '</div><h2>Counts over time</h2><div class="grid">',
        *(_chart(each, edges) for each in series),
        f"</div><h2>Each id</h2>{more}",
        _table(id_rows(found)),
    ]
    return OPENING + "\n".join(parts) + "\n"


def _picture(caption: str, png: bytes) -> str:
    image = f'<img alt="{caption}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"


def _table(rows: Iterable[Cells]) -> str:
    lines: list[str] = []
    for row in itertools.islice(rows, MAX_ROWS + 1):
        tag = "td" if lines else "th"
        lines.append("<tr>" + "".join(f"<{tag}>{escape(shown(each))}</{tag}>" for each in row))
    return '<div class="wide"><table>' + "\n".join(lines) + "</table></div>"


def _chart(series: Series, edges: Floats) -> str:
    curves: dict[str, Integers] = {"present": series.present}
    if series.is_line:
        curves = {"in so far": series.inward.cumsum(), "out so far": series.outward.cumsum()}
    top = max(int(np.max([*curves.values()])), 1)
    top += top % 2
    across = LEFT + WIDTH * (edges - edges[0]) / (edges[-1] - edges[0])
    drawn, keys = [], []
    for value in (0, top // 2, top):
        y = TOP + HEIGHT * (1 - value / top)
        drawn.append(f'<path class="axis" d="M{LEFT} {y}h{WIDTH}"/>')
        drawn.append(f'<text x="{LEFT - 6}" y="{y + 4}" text-anchor="end">{value}</text>')
    for share, anchor in ((0, "start"), (0.5, "middle"), (1, "end")):
        place = f'x="{LEFT + share * WIDTH}" y="{TOP + HEIGHT + 18}" text-anchor="{anchor}"'
        drawn.append(f"<text {place}>{edges[0] + share * (edges[-1] - edges[0]):.10g} s</text>")
    for style, (key, values) in zip(("first", "second"), curves.items(), strict=False):
        down = TOP + HEIGHT * (1 - values / top)
        steps = "".join(f"V{y:.1f}H{x:.1f}" for x, y in zip(across[1:], down, strict=True))
        drawn.append(f'<path class="{style}" d="M{LEFT} {down[0]:.1f}{steps}"/>')
        keys.append(f'<span class="{style}">{key}</span>')
    name = "All targets" if series.region is None else escape(series.region)
    box = f"0 0 {LEFT + WIDTH + 6} {TOP + HEIGHT + 24}"
    return (
        f"<figure><figcaption><b>{name}</b>: {', '.join(keys)}</figcaption>"
        f'<svg role="img" aria-label="{name}" viewBox="{box}">{"".join(drawn)}</svg></figure>'
    )
