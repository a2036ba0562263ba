"""The fitted models against the logs, on the days that the fit did not see."""

import io
import warnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hushcount.arrays import FloatArray
from hushcount.fitting.results import BuildingFit, HeldOutCheck
from hushcount.report.drawing.chart import BLUE, INK, ORANGE, PALE

_LOGS = {"temperature": "°C", "box_heat": "box's heat, W", "co2": "CO2, ppm"}
_MOST_ZONES, _MOST_DAYS, _LONGEST_NAME = 30, 4, 24
_STYLES = {"before": (ORANGE, 0.9, "--"), "measured": (INK, 1.0, "-"), "modelled": (BLUE, 1.5, "-")}
_LABELS = {"measured": "logged", "modelled": "fitted model", "before": "before the fit"}


def fit_image(result: BuildingFit, file_format: str) -> bytes:
    """A row for each zone that has a check, and a column for each log, as `png`, `svg` or `pdf`."""
    checked = [name for name, zone in result.zones.items() if zone.checks]
    zones = checked[:_MOST_ZONES]
    logs = [log for log in _LOGS if any(log in result.zones[name].checks for name in zones)]
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 8}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(max(9.0, 5.5 * len(logs)), 0.7 + 1.8 * len(zones)), layout="constrained")
        for name, row in zip(zones, figure.subplots(len(zones), len(logs), squeeze=False), strict=True):
            for log, axes in zip(logs, row, strict=True):
                if check := result.zones[name].checks.get(log):
                    _draw(axes, name, _LOGS[log], check)
                else:
                    axes.set_axis_off()
        keys = [
            Line2D([], [], color=c, lw=w, ls=s, label=_LABELS[name]) for name, (c, w, s) in _STYLES.items()
        ]
        figure.legend(
            handles=[*keys, Patch(color=PALE, label="people")],
            loc="outside lower center",
            ncols=4,
            frameon=False,
        )
        some = f", in the first {len(zones)} of {len(checked)} zones" if len(zones) < len(checked) else ""
        figure.suptitle(f"The fit on held-out days{some}", fontweight="bold")
        image = io.BytesIO()
        figure.savefig(image, format=file_format, dpi=100)
    return image.getvalue()


def _draw(axes: Axes, zone: str, label: str, check: HeldOutCheck) -> None:
    """Days side by side, spread over the log, and with people if there are enough of those."""
    occupied = np.flatnonzero(np.nanmax(check.people, axis=1) > 0)
    among = occupied if len(occupied) >= _MOST_DAYS else np.arange(len(check.days))
    shown = among[np.unique(np.linspace(0, len(among) - 1, _MOST_DAYS).round().astype(int))]

    def joined(series: FloatArray) -> FloatArray:
        return np.pad(series[shown], ((0, 0), (0, 1)), constant_values=np.nan).ravel()

    days = joined(check.hours) / 24 + np.repeat(np.arange(len(shown)), check.hours.shape[1] + 1)
    people = joined(check.people) / np.nanmax(check.people, initial=1)
    axes.fill_between(days, people, color=PALE, linewidth=0, transform=axes.get_xaxis_transform())
    for name, (colour, width, dashes) in _STYLES.items():
        axes.plot(days, joined(getattr(check, name)), color=colour, linewidth=width, linestyle=dashes)
    axes.set_xticks(np.arange(len(shown)) + 0.5, [f"{check.days[k]:%a %d %b}" for k in shown])
    axes.set_xticks(np.arange(len(shown) + 1), minor=True)
    axes.tick_params(axis="x", which="major", length=0)
    axes.grid(axis="x", which="minor", color=PALE)
    axes.set(xlim=(0, len(shown)), ylabel=label)
    axes.spines[["top", "right"]].set_visible(False)
    name = "".join(c if c.isprintable() else " " for c in zone[:_LONGEST_NAME])
    axes.set_title(f"{name}: {check.summary}", loc="left", fontsize=8)
