"""A chart as a Matplotlib figure, for a caller to change or save."""

import io
import math
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib import axis as mpl_axis
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from hushcount.report.drawing import chart as look
from hushcount.report.drawing.chart import GREY, INK, PALE, Axis, Band, Chart, Guide, Mark, Panel, labelled

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a label or a zone's name is a dollar
    "font.size": look.FONT_SIZE,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": look.TITLE_SIZE,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}
_ROW_ROOM, _ENTRY_HEIGHT, _LEGEND_COLUMNS = 50, 14, 4  # the first is for a row's title and x axis


class _NotebookFigure(Figure):
    """Shows itself in a notebook, which a plain figure does only once pyplot is in use."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def to_figure(chart: Chart) -> Figure:
    """With the axes of its panels row by row. Matplotlib's own settings stay as they are."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        figure = _figure(chart)
        figure.draw_without_rendering()  # ticks are made late, and take the style of that moment
    return figure


def _figure(chart: Chart) -> Figure:
    heights, legend = [max(panel.height for panel in row) for row in chart.rows], chart.legend()
    height = (
        sum(heights) + _ROW_ROOM * len(heights) + _ENTRY_HEIGHT * math.ceil(len(legend) / _LEGEND_COLUMNS)
    )
    figure = _NotebookFigure(figsize=(look.WIDTH / 72, height / 72), layout="constrained")
    figure.set_label(chart.description)
    if chart.title:
        figure.suptitle(chart.title, x=0.005, ha="left", fontweight="bold")
    # Rows with unlike numbers of panels lie on one grid, so that their outer edges line up.
    columns = math.lcm(*(sum(panel.share for panel in row) for row in chart.rows))
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    first: dict[Axis, Axes] = {}
    artists: dict[Mark, Artist] = {}
    for i, row in enumerate(chart.rows):
        edges = np.cumsum([0, *(panel.share for panel in row)]) * columns // sum(panel.share for panel in row)
        for j, panel in enumerate(row):
            shared = {"sharex": first.get(panel.x), "sharey": first.get(panel.y)}
            axes = figure.add_subplot(grid[i, edges[j] : edges[j + 1]], **shared)
            first = {panel.x: axes, panel.y: axes} | first
            _set_axis(axes, axes.xaxis, "x", panel.x, chart.labels_x(i, j))
            _set_axis(axes, axes.yaxis, "y", panel.y, chart.labels_y(i, j))
            artists |= _draw(axes, panel)
    if maps := [axes for axes in figure.axes if axes.images]:
        key = FuncFormatter(lambda chance, _: look.as_percent(chance))
        figure.colorbar(
            maps[0].images[0], ax=maps, ticks=look.SHADE_TICKS, format=key, label="Chance", pad=0.02
        )
    if legend:
        handles = [artists[mark] for mark in legend]
        figure.legend(handles=handles, loc="outside lower center", ncols=_LEGEND_COLUMNS)
    figure.align_ylabels()
    return figure


def _draw(axes: Axes, panel: Panel) -> dict[Mark, Artist]:
    axes.set_title(panel.title)
    if panel.note:
        axes.text(0.5, 0.5, panel.note, ha="center", transform=axes.transAxes)
    if panel.chances is not None:
        shades = LinearSegmentedColormap.from_list("chances", look.SHADES)
        axes.imshow(
            panel.chances, shades, PowerNorm(0.5, 0, 1), aspect="auto", origin="lower", interpolation="none"
        )
        axes.set_box_aspect(1)
    artists = {mark: _artist(axes, mark) for mark in panel.marks}
    if panel.has_legend:
        handles = [artists[mark] for mark in labelled(panel.marks)]
        axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderaxespad=0)
    return artists


def _artist(axes: Axes, mark: Mark) -> Artist:
    style: dict[str, Any] = {"color": mark.colour, "label": mark.label}
    if isinstance(mark, Guide):
        return (axes.axvline if mark.axis == "x" else axes.axhline)(mark.at, ls=mark.dashes, lw=1, **style)
    if isinstance(mark, Band):
        style |= {"step": "post" if mark.steps else None, "alpha": mark.opacity, "lw": 0}
        return axes.fill_between(mark.x, mark.low, mark.high, **style)
    if mark.x_bars is not None:
        axes.hlines(mark.y, *np.asarray(mark.x_bars), color=mark.colour, lw=0.8, zorder=1.9)
    if mark.y_bars is not None:
        axes.vlines(mark.x, *np.asarray(mark.y_bars), color=mark.colour, lw=0.8, zorder=1.9)
    style |= {"marker": mark.marker, "ms": mark.size, "mfc": mark.face or mark.colour, "mew": 0.9}
    style |= {"ls": mark.dashes, "lw": mark.width, "drawstyle": "steps-post" if mark.steps else "default"}
    return axes.plot(mark.x, mark.y, zorder=2 + mark.layer, **style)[0]


def _set_axis(axes: Axes, drawn: mpl_axis.Axis, name: str, axis: Axis, is_labelled: bool) -> None:
    if axis.log:
        axes.set(**{f"{name}scale": "log"})
    elif axis.linear_width:
        getattr(axes, f"set_{name}scale")("asinh", linear_width=axis.linear_width)
    drawn.set_minor_locator(NullLocator())
    drawn.set_major_formatter(FuncFormatter(lambda value, _: axis.format(value)))
    if axis.ticks is not None:
        drawn.set_ticks(axis.ticks, axis.names)
    elif axis.whole:
        drawn.set_major_locator(MaxNLocator(5, integer=True))
    if axis.limits:
        axes.set(**{f"{name}lim": axis.limits})
    drawn.grid(axis.grid)
    drawn.set_label_text(axis.label if is_labelled else "")
    drawn.set_tick_params(label1On=is_labelled, labelsize=axis.font_size)
