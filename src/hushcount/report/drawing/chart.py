"""What a chart shows. Lengths are in points, and NaN leaves a gap."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike

from hushcount.arrays import FloatArray

# After Okabe and Ito: they stay apart under each common colour blindness. Vary markers too, for print.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, INK, GREY, PALE = "#cc79a7", "#56b4e9", "#1c2430", "#667085", "#e4e7ec"
# ColorBrewer's Blues, by the root of a chance, so that faint ones show.
SHADES = ("#f7fbff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#08519c", "#08306b")
SHADE_TICKS = (0, 0.05, 0.25, 0.5, 1)

WIDTH = 690
FONT_SIZE, SMALL_FONT_SIZE, TITLE_SIZE = 9, 7.5, 9.5

Dashes = Literal["-", "--", ":", "none"]


def as_plain(value: float) -> str:
    """A tick's label."""
    return f"{round(value, 9):z.9g}".replace("-", "−")


def as_percent(share: float) -> str:
    """A tick's label, for a fraction."""
    return f"{as_plain(100 * share)}%"


@dataclass(frozen=True, eq=False)
class Axis:
    """Panels that hold the same one have one range. Of such neighbours, only the left or the lowest is labelled."""

    label: str = ""
    format: Callable[[float], str] = as_plain
    limits: tuple[float, float] | None = None  # by default, a little more than the marks span
    ticks: Sequence[float] | None = None  # by default, round numbers on a linear scale
    names: Sequence[str] | None = None  # of the ticks, in place of their values
    whole: bool = False  # whether default ticks are whole numbers
    log: bool = False
    linear_width: float | None = None  # for a scale that is linear this near to 0, and logarithmic beyond
    grid: bool = True
    font_size: float = FONT_SIZE  # of the ticks


@dataclass(frozen=True, eq=False)
class Series:
    """Points, with a line through them unless `dashes` is "none"."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""
    marker: str = ""  # one of Matplotlib's letters
    size: float = 5
    face: str | None = None  # the marker's inside, if not `colour`
    dashes: Dashes = "-"
    width: float = 1.6
    steps: bool = False  # whether each value holds until the next
    x_bars: ArrayLike | None = None  # [(low, high), point]
    y_bars: ArrayLike | None = None
    layer: int = 0  # higher ones cover lower ones


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves, behind the series."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    colour: str = GREY
    label: str = ""
    opacity: float = 0.4
    steps: bool = False


@dataclass(frozen=True, eq=False)
class Guide:
    """A line across a whole panel, at one value of the x or the y axis."""

    axis: Literal["x", "y"]
    at: float
    label: str
    colour: str = GREY
    dashes: Dashes = ":"


Mark = Series | Band | Guide


@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes."""

    x: Axis
    y: Axis
    marks: Sequence[Mark] = ()
    title: str = ""
    note: str = ""  # in the middle
    chances: FloatArray | None = None  # [y, x], as a square map of shades
    height: float = 150
    share: int = 1  # of the row's width, against the other panels'
    has_legend: bool = False  # its own, above it; otherwise its marks are in the chart's


@dataclass(frozen=True, eq=False)
class Chart:
    """Rows of panels, above one legend."""

    description: str  # for those who cannot see it
    rows: Sequence[Sequence[Panel]] = field(repr=False)
    title: str = ""

    @property
    def panels(self) -> list[Panel]:
        """Row by row."""
        return [panel for row in self.rows for panel in row]

    def legend(self) -> list[Mark]:
        """The marks of the legend below the panels."""
        return labelled(mark for panel in self.panels if not panel.has_legend for mark in panel.marks)

    def labels_x(self, row: int, column: int) -> bool:
        """Whether the panel at this place shows the label and the numbers of its x axis."""
        return not any(
            self.rows[row][column].x is panel.x for below in self.rows[row + 1 :] for panel in below
        )

    def labels_y(self, row: int, column: int) -> bool:
        """The same for its y axis."""
        return column == 0 or self.rows[row][column].y is not self.rows[row][column - 1].y


def labelled(marks: Iterable[Mark]) -> list[Mark]:
    """One mark for each label."""
    return list({mark.label: mark for mark in marks if mark.label}.values())


def short(name: str, length: int = 24) -> str:
    """A user's name for something, cut to fit a label."""
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= length else name[: length - 1] + "…"
