"""SVG elements for text, lines, markers and maps. Places are in points, with y downwards."""

import base64
import io
from functools import cache
from html import escape

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageColor

from hushcount.arrays import FloatArray
from hushcount.attacks.attendance.visits import spells
from hushcount.report.drawing.chart import FONT_SIZE, INK, SHADES, Band, Dashes, Series

LINE_HEIGHT = 1.25  # of the font's size
_LETTER_WIDTH = 0.6  # the same, on average in a wide font: the reader's own is not known
_DASHES = {"--": (3.7, 1.6), ":": (1, 1.65)}  # in line widths
# For each marker: the radii of a repeating run of corners [of half its size], the runs, and the first one's bearing.
_MARKERS: dict[str, tuple[tuple[float, ...], int, float]] = {
    "s": ((1.41,), 4, 45),
    "D": ((1.41,), 4, 0),
    "d": ((1.41, 0.85), 2, 0),
    "^": ((1.25,), 3, 0),
    ">": ((1.25,), 3, 90),
    "v": ((1.25,), 3, 180),
    "<": ((1.25,), 3, 270),
    "p": ((1,), 5, 0),
    "h": ((1,), 6, 0),
    "8": ((1,), 8, 22.5),
    "*": ((1, 0.38), 5, 0),
    "P": ((1.05, 1.05, 0.47), 4, -15),
    "X": ((1.1, 1.1, 0.47), 4, 30),
}


def element(name: str, inside: str = "", /, **attributes: object) -> str:
    """`inside` is markup. An attribute that is None is left out, and `_` in its name stands for `-`."""
    values = {
        key: round(value, 2) if isinstance(value, float) else value for key, value in attributes.items()
    }
    pairs = (
        f' {key.replace("_", "-")}="{escape(str(value))}"'
        for key, value in values.items()
        if value is not None
    )
    return f"<{name}{''.join(pairs)}>{inside}</{name}>"


def text(
    words: str, x: float, y: float, anchor: str = "middle", size: float = FONT_SIZE, **attributes: object
) -> str:
    """Lines of text, of which the first has its middle at the height `y`."""
    look = {"text_anchor": anchor, "font_size": size, "fill": INK} | attributes
    return "".join(
        element("text", escape(line), x=x, y=y + size * (0.35 + LINE_HEIGHT * number), **look)
        for number, line in enumerate(words.splitlines())
    )


def upright_text(words: str, x: float, y: float) -> str:
    """Read from below, around this point."""
    return text(words, x, y, transform=f"rotate(-90 {x:.1f} {y:.1f})")


def text_width(words: str, size: float = FONT_SIZE) -> float:
    """An estimate. From U+2E80 on come the scripts of East Asia, whose letters are square."""
    return size * sum(1 if letter >= "\u2e80" else _LETTER_WIDTH for letter in words)


def line(x: ArrayLike, y: ArrayLike, colour: str, width: float, dashes: Dashes = "-") -> str:
    """Through the points, with a gap at NaN. Each row of two-dimensional places is a line of its own."""
    across, down = np.broadcast_arrays(np.atleast_2d(x), np.atleast_2d(y))
    outline = "".join(_outline(run) for row in np.dstack([across, down]) for run in _runs(row))
    if not outline or dashes == "none":
        return ""
    pattern = " ".join(f"{length * width:.3g}" for length in _DASHES.get(dashes, ())) or None
    return element(
        "path", d=outline, fill="none", stroke=colour, stroke_width=width, stroke_dasharray=pattern
    )


def area(band: Band, x: FloatArray, low: FloatArray, high: FloatArray) -> str:
    """Between two curves, in the band's look."""
    runs = _runs(np.column_stack([x, low, high]))
    outline = "".join(_outline(np.vstack([run[:, :2], run[::-1, ::2]])) + "z" for run in runs)
    return element("path", d=outline, fill=band.colour, fill_opacity=band.opacity)


def markers(series: Series, x: FloatArray, y: FloatArray) -> str:
    """At each point, in the look of the series."""
    if not series.marker:
        return ""
    shape = _shape(series.marker, series.size / 2)
    outline = "".join(f"M{a:.1f} {b:.1f}{shape}" for a, b in zip(x, y, strict=True) if np.isfinite(a + b))
    return element(
        "path", d=outline, fill=series.face or series.colour, stroke=series.colour, stroke_width=0.9
    )


def shades(chances: FloatArray, left: float, top: float, width: float, height: float) -> str:
    """A map of chances [y, x], with the first row lowest, as an image of a pixel each."""
    stops, roots = np.array([ImageColor.getrgb(shade) for shade in SHADES]), np.sqrt(chances[::-1])
    pixels = np.dstack([np.interp(roots, np.linspace(0, 1, len(stops)), channel) for channel in stops.T])
    Image.fromarray(pixels.round().astype(np.uint8)).save(png := io.BytesIO(), "png")
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    box = {"x": left, "y": top, "width": width, "height": height}
    return element("image", href=source, preserveAspectRatio="none", style="image-rendering:pixelated", **box)


def _runs(points: FloatArray) -> list[FloatArray]:
    """The stretches of [point, coordinate] without NaN."""
    firsts, stops = spells(np.all(np.isfinite(points), axis=1))
    return [points[first:stop] for first, stop in zip(firsts, stops, strict=True)]


def _outline(points: FloatArray) -> str:
    """Without the points inside a level stretch, of which a day of counts has thousands."""
    x, y = points.round(2).T
    needed = np.ones(len(y), bool)
    needed[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
    return "M" + " ".join(f"{a:g},{b:g}" for a, b in zip(x[needed].tolist(), y[needed].tolist(), strict=True))


@cache
def _shape(marker: str, radius: float) -> str:
    """A marker's outline, in steps from its centre."""
    if marker == "o":
        half = f"a{radius:g} {radius:g} 0 0 0"
        return f"m{-radius:g} 0{half} {2 * radius:g} 0{half} {-2 * radius:g} 0z"
    radii, runs, first = _MARKERS[marker]
    bearings = np.radians(first + np.linspace(0, 360, runs * len(radii), endpoint=False))
    corners = radius * np.tile(radii, runs) * np.array([np.sin(bearings), -np.cos(bearings)])
    return "m" + " ".join(f"{a:z.2f},{b:z.2f}" for a, b in np.diff(corners, prepend=0).T) + "z"
