"""Matplotlib figures in one style, for notebooks and as inline SVG."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, ParamSpec

import matplotlib
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from hushcount.arrays import FloatArray

Arguments = ParamSpec("Arguments")

# After Okabe and Ito: they stay apart under each common colour blindness. Vary markers too, for print.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, INK, GREY, PALE = "#cc79a7", "#56b4e9", "#1c2430", "#667085", "#e4e7ec"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a label or a zone's name is a dollar
    "svg.fonttype": "none",  # text stays text: small, searchable and read aloud
    "font.size": 9,
    "text.color": INK,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 5,
}


class _NotebookFigure(Figure):
    """Shows itself in a notebook, which a plain figure does only once pyplot is in use."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(description: str, height: float = 3.4, width: float = 9.6) -> Figure:
    """A figure as wide as the page [inch]. The description is for those who cannot see it."""
    figure = _NotebookFigure(figsize=(width, height), layout="constrained")
    figure.set_label(description)
    return figure


class Chart(Generic[Arguments]):
    """A function that draws a `new_figure`. Calling it gives SVG, ready for a template."""

    def __init__(self, draw: Callable[Arguments, Figure]) -> None:
        self._draw = draw

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Markup:
        with _styled():
            figure = self._draw(*args, **kwargs)
            description = str(figure.get_label())
            matplotlib.rcParams["svg.hashsalt"] = description  # the same ids in each run
            _lay_out(figure)
            text = io.StringIO()
            figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        box, body = re.split(r'viewBox="([^"]*)"[^>]*>', text.getvalue(), maxsplit=1)[1:]
        body = re.sub(r'<g id="[^"]*"', "<g", body)  # these would repeat from figure to figure
        return Markup(f'<svg role="img" aria-label="{escape(description)}" viewBox="{box}">{body}')

    def figure(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        """The figure itself, for a caller to change or save."""
        with _styled():
            figure = self._draw(*args, **kwargs)
            figure.draw_without_rendering()  # ticks are made late, and take the style of that moment
        return figure


def chart(draw: Callable[Arguments, Figure]) -> Chart[Arguments]:
    """Decorate a function that draws a `new_figure`."""
    return Chart(draw)


def _lay_out(figure: Figure) -> None:
    """Fix the places of the axes, as in SVG. Left to itself, `savefig` draws everything twice to find them."""
    FigureCanvasSVG(figure)
    figure.set_dpi(72)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has the fonts
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def as_percent(axis: Axis) -> None:
    """Show an axis of fractions in per cent."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{round(100 * share, 6):zg}%".replace("-", "−")))


def as_plain(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis, whose own labels need the mathtext that is switched off."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def as_whole(axis: Axis, ticks: int = 5) -> None:
    """Ticks at whole numbers only."""
    axis.set_major_locator(MaxNLocator(ticks, integer=True))


def heat_map(axes: Axes, matrix: FloatArray) -> AxesImage:
    """P(reported | true), with a row a true count. Faint chances are darkened, so that they show."""
    norm = matplotlib.colors.PowerNorm(0.5, 0, 1)
    image = axes.imshow(matrix, cmap="Blues", norm=norm, origin="lower", interpolation="none")
    axes.set(xlabel="Reported count", ylabel="True count")
    axes.grid(False)
    as_whole(axes.xaxis)
    as_whole(axes.yaxis)
    return image


def short(name: str, length: int = 24) -> str:
    """A user's name for something, cut to fit a label."""
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= length else name[: length - 1] + "…"
