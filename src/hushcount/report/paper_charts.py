"""The paper's figures, drawn from our runs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.report.drawing import chart as look
from hushcount.report.drawing.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    Axis,
    Band,
    Chart,
    Guide,
    Panel,
    Series,
)
from hushcount.report.zone_charts import heat_map
from hushcount.studies.paper import schemes
from hushcount.studies.paper.reproduce import Reproduction
from hushcount.studies.paper.schemes import Comparison, SchemeOutcome

_LEAKAGE = "Mutual information [bit a minute, summed over zones]"
_HEIGHT = 180
_LOOKS: dict[str, tuple[str, str, look.Dashes]] = {  # colour, marker and line
    schemes.DESIGNED: (BLUE, "o", "-"),
    schemes.MULTINOMIAL: (VERMILION, "^", "-"),
    schemes.UNIFORM: (GREEN, "D", "none"),
    schemes.SCHEDULE: (look.ORANGE, "P", "none"),
    schemes.TRUE: (INK, "s", "none"),
}


def dollars(value: float) -> str:
    """`$0.00003`: never an exponent."""
    sign = "−" if value < 0 else ""
    return f"{sign}${np.format_float_positional(abs(value), precision=9, trim='-')}"


def accuracy_chart(found: Reproduction) -> Chart:
    """The insiders' accuracy against the leakage."""
    bits, true_bits = (
        [trial.leakage_bits for trial in found.comparison.designs],
        found.comparison.true.leakage_bits,
    )
    marks: list[look.Mark] = []
    for insider, name, colour, marker in (
        (found.paper_insider, "The paper's model", BLUE, "o"),
        (found.our_insider, "With the clock", VERMILION, "^"),
    ):
        mean, (low, high) = _spread(insider.on_designs)
        marks += [
            Series(bits, mean, colour, name, marker),
            Band(bits, low, high, colour, opacity=0.2),
            Series(
                [true_bits], [insider.on_true_counts], colour, f"{name}, on true counts", "s", dashes="none"
            ),
            Guide("y", insider.blind, f"{name}, with no counts", colour),
        ]
    panel = Panel(Axis(_LEAKAGE), Axis("Person-minutes placed right", look.as_percent), marks, height=_HEIGHT)
    return _titled("The insider's accuracy against mutual information", found.synthetic, [panel])


def budget_chart(found: Reproduction) -> Chart:
    """Leakage and the realised cost gap against Δ."""
    costs, held = schemes.STEP_COSTS, f"Δ_T held at {schemes.FIXED_TEMPERATURE_GAP_K:g} K"
    bits = [
        Series(
            costs, [trial.leakage_bits for trial in found.comparison.designs], BLUE, "Δ_T grows with Δ", "o"
        ),
        Series(costs, found.fixed_gap_bits, VERMILION, held, "^", dashes="--"),
    ]
    smooth = np.geomspace(costs[0], costs[-1])
    gaps = [Series(smooth, smooth, GREY, "Δ, the promise", dashes="--")]
    for comparison, marker, colour in ((found.comparison, "o", BLUE), (found.low_flow, "D", GREEN)):
        mean, bars = _spread(np.array([trial.step_cost_gap for trial in comparison.designs]))
        gaps.append(
            Series(costs, mean, colour, f"Realised at {comparison.min_flow_kg_s:g} kg/s", marker, y_bars=bars)
        )
    powers = range(int(np.ceil(np.log10(costs[0]))), int(np.floor(np.log10(costs[-1]))) + 1)
    budget = Axis("Δ", dollars, ticks=[10.0**power for power in powers], log=True)
    panels = [
        Panel(budget, Axis("Mutual information [bit]"), bits, height=_HEIGHT, has_legend=True),
        Panel(budget, Axis("Cost gap of a zone in 15 min", dollars), gaps, height=_HEIGHT, has_legend=True),
    ]
    return _titled("Mutual information and realised cost gap against Δ", found.synthetic, panels)


def example_chart(found: Reproduction) -> Chart:
    """Three matrices, each above the temperature that it leads to."""
    example = found.example
    maps = [
        replace(
            heat_map(trial.mechanism.rules[example.zone].matrix()), title=f"Δ = {dollars(trial.setting or 0)}"
        )
        for trial in example.designs
    ]
    every_c = np.array([example.true_c, *example.designed_c])
    low_c, high_c = np.nanmin(every_c), np.nanmax(every_c)
    margin_k = 0.05 * (high_c - low_c) + 0.01
    warmth = Axis("Temperature [°C]", limits=(low_c - margin_k, high_c + margin_k))
    clock = Axis("Hour of the day", limits=(0, 24), ticks=range(0, 24, 6))
    true = Series(example.hours, example.true_c, INK, "True counts", width=1)
    band = Band(np.array([0, 24]), *example.band_c, look.PALE, "Comfort band", opacity=0.6)
    days = [
        Panel(clock, warmth, (true, Series(example.hours, own_c, BLUE, "Distorted counts", width=1), band))
        for own_c in example.designed_c
    ]
    return _titled("Matrices, and the temperature on one day", found.synthetic, maps, days)


def comparison_chart(comparison: Comparison, synthetic: bool) -> Chart:
    """Every scheme's cost and discomfort against its leakage."""
    measures: dict[Axis, Callable[[SchemeOutcome], FloatArray]] = {
        Axis("Cost over that with true counts", look.as_percent): lambda trial: trial.extra_cost,
        Axis("Discomfort [K·h]"): lambda trial: trial.discomfort_kh,
    }
    panels = [
        Panel(Axis(_LEAKAGE), axis, list(_schemes(comparison, runs)), height=_HEIGHT)
        for axis, runs in measures.items()
    ]
    title = f"{comparison.people} people, least air flow {comparison.min_flow_kg_s:g} kg/s"
    return _titled(title, synthetic, panels)


def _schemes(comparison: Comparison, runs: Callable[[SchemeOutcome], FloatArray]) -> Iterator[Series]:
    for scheme, (colour, marker, dashes) in _LOOKS.items():
        trials = [trial for trial in (*comparison.designs, *comparison.others) if trial.scheme == scheme]
        mean, bars = _spread(np.array([runs(trial) for trial in trials]))
        yield Series(
            [trial.leakage_bits for trial in trials], mean, colour, scheme, marker, dashes=dashes, y_bars=bars
        )


def _spread(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Of [point, run]: the means, and [(low, high), point] a standard deviation from them."""
    mean, sd = values.mean(axis=1), values.std(axis=1)
    return mean, np.array([mean - sd, mean + sd])


def _titled(title: str, synthetic: bool, *rows: Sequence[Panel]) -> Chart:
    """The title says what is synthetic, so that a figure still says so when it is copied out."""
    title += " (synthetic data)" * synthetic
    return Chart(title, rows, title)
