"""Charts that set the schemes of a study side by side."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.report.drawing import chart as look
from hushcount.report.drawing.chart import Axis, Chart, Guide, Mark, Panel, Series, as_percent, short
from hushcount.report.findings import TOPICS
from hushcount.studies.guesses import Attendance, Spread
from hushcount.studies.results import Results, SchemeResult
from hushcount.studies.schemes import family_name

Measure = Callable[[SchemeResult], Spread | float | None]

_LINEAR_COST = 0.6  # where some scheme costs more than this, the axis is compressed
_COST_TICKS = (-1, -0.3, -0.1, 0, 0.1, 0.3, 1, 3, 10, 100, 1000)
_LINEAR_BITS = 100
_HELD = "#98a2b3"  # a baseline that is held has its marker, in this grey
_ADVANTAGE = Axis("Attacker’s advantage", as_percent, (-0.05, 1.06))


def attendance(results: Results) -> Chart:
    """What each scheme tells of attendance, against what it costs."""
    target = (
        [Guide("y", results.protection.max_advantage, "The target", dashes="--")]
        if results.protection
        else []
    )
    panels = [
        _against_cost(results, TOPICS[key].capitalize(), _ADVANTAGE, partial(_by_day, key))
        for key in Attendance.model_fields
    ]
    panels.append(
        _against_cost(
            results, "The largest that a protection covers", _ADVANTAGE, lambda s: s.worst_covered, *target
        )
    )
    description = "The attacker's advantage on attendance against extra cost, for every scheme"
    return Chart(description, [panels[:3], panels[3:]])


def tells_attendance(results: Results) -> bool:
    """Whether the days sufficed for any question on attendance."""
    return any(guess.advantage for _, guess in results.schemes[0].attendance or ())


def _by_day(question: str, scheme: SchemeResult) -> Spread | None:
    return getattr(scheme.attendance, question).advantage if scheme.attendance else None


def tradeoff(results: Results) -> Chart:
    """What each scheme gives away, to the attacker and in bits, against what it costs."""
    daily, panel = Axis("Bits a day"), partial(_against_cost, results)
    if (most := max(scheme.trace_bits_per_day or 0 for scheme in results.schemes)) > _LINEAR_BITS:
        ticks = [0, *(10**power for power in range(1, int(np.log10(1.6 * most)) + 1))]
        daily = Axis(daily.label, limits=(-2, 1.6 * most), ticks=ticks, linear_width=5)
    attacks = [
        panel("Is anybody there?", _ADVANTAGE, lambda s: s.zone_attack.presence.advantage),
        panel("About how many?", _ADVANTAGE, lambda s: s.zone_attack.size.advantage),
        panel("Exactly how many?", _ADVANTAGE, lambda s: s.zone_attack.count.advantage),
    ]
    bits = [
        panel("Bound on the whole trace", daily, lambda s: s.trace_bits_per_day),
        panel("I(Y;V) of one draw, as in the paper", Axis("Bits"), lambda s: s.leakage_bits),
    ]
    description = "The attacker's advantage and the leakage in bits against extra cost, for every scheme"
    return Chart(description, [attacks, bits])


def people_accuracy(results: Results) -> Chart:
    """The attack on individuals against leakage."""
    measures: dict[str, Measure] = {
        "I(Y;V) of one draw [bits]": lambda s: s.leakage_bits,
        "Bound on the whole trace [bits a day]": lambda s: s.trace_bits_per_day,
    }
    honest, accuracy = results.schemes[0].people_attack, Axis("Minutes placed right", as_percent)
    blind = [Guide("y", honest.blind_accuracy, "Habits alone")] if honest else []
    panels = [
        Panel(Axis(label), accuracy, [*blind, *_schemes(results, measure, _located)], height=175)
        for label, measure in measures.items()
    ]
    return Chart("How often people are located, against the leakage of each scheme", [panels])


def _located(scheme: SchemeResult) -> float | None:
    return scheme.people_attack.accuracy if scheme.people_attack else None


def promises(results: Results) -> Chart:
    """For each kind and budget: what the design promised, and what unseen days cost."""
    cost, panels = Axis("Extra energy cost", as_percent), []
    for name, schemes in _families(promised(results)).items():
        places = np.arange(len(schemes))
        budgets = np.array([scheme.budget for scheme in schemes], float)
        means = np.array([scheme.promised_extra_cost for scheme in schemes])
        ends = np.array([scheme.promised_interval or (np.nan, np.nan) for scheme in schemes]).T
        realised, bars = _values(schemes, lambda scheme: scheme.extra_cost)
        levels = (places[:, None] + [-0.36, 0.36, np.nan]).ravel()
        promise = "Promised, with its 90% prediction interval"
        marks = [
            Series(levels, budgets.repeat(3), look.INK, "Budget", width=1),
            Series(places - 0.13, means, look.GREY, promise, "s", face="white", dashes="none", y_bars=ends),
            Series(
                places + 0.13, realised, look.BLUE, "Realised on unseen days", "o", dashes="none", y_bars=bars
            ),
        ]
        axis = Axis(
            "Budget",
            limits=(-0.55, len(schemes) - 0.45),
            ticks=range(len(schemes)),
            names=[fill(scheme.name.partition(", ")[2], 10) for scheme in schemes],
            grid=False,
            font_size=look.SMALL_FONT_SIZE,
        )
        # A design for a protection has a long name, which needs room.
        share = len(schemes) * (2 if any(scheme.max_advantage is not None for scheme in schemes) else 1)
        panels.append(Panel(axis, cost, marks, name, share=share))
    return Chart("Promised and realised extra cost at each budget", [panels])


def promised(results: Results) -> list[SchemeResult]:
    """The designs that have a promised extra cost and a realised one."""
    return [s for s in results.schemes if s.promised_extra_cost is not None and s.extra_cost]


def _against_cost(results: Results, title: str, axis: Axis, measure: Measure, *guides: Guide) -> Panel:
    costs = [scheme.extra_cost.mean for scheme in results.schemes if scheme.extra_cost] or [0.0]
    cost = Axis("Extra energy cost", as_percent)
    if max(costs) > _LINEAR_COST:
        ticks = [tick for tick in _COST_TICKS if min(costs) <= tick <= 1.1 * max(costs)]
        cost = Axis(cost.label, as_percent, ticks=ticks, linear_width=0.08)
    marks: list[Mark] = []
    if "extra_cost" in results.budget:
        marks.append(Guide("x", results.budget["extra_cost"], "Your budget"))
    marks += [*_schemes(results, lambda scheme: scheme.extra_cost, measure), *guides]
    is_untold = axis is _ADVANTAGE and not any(map(measure, results.schemes))
    return Panel(cost, axis, marks, title, note="Too few days to tell" * is_untold)


def _families(schemes: list[SchemeResult]) -> dict[str, list[SchemeResult]]:
    families: dict[str, list[SchemeResult]] = {}
    for scheme in schemes:
        if scheme.origin == "design":
            families.setdefault(family_name(scheme.kind, scheme.period_min), []).append(scheme)
    return families


def _series(results: Results) -> Iterator[tuple[str, list[SchemeResult], dict[str, Any]]]:
    """A line through each family's cost budgets, and a point for each other scheme; hollow if it breaks a limit."""
    looks = cycle([(look.VERMILION, "s"), (look.ORANGE, "D"), (look.GREEN, "^"), (look.SKY, "v")])
    ours = results.scheme(results.recommended)
    apart = [s for s in results.schemes if s.max_advantage is not None or (s is ours and results.deniability)]
    for name, schemes in _families(results.schemes).items():
        colour, marker = (look.BLUE, "o") if ours in schemes else next(looks)
        style = {"colour": colour, "marker": marker, "size": 4.5, "layer": 1 + (ours in schemes)}
        yield name, [scheme for scheme in schemes if scheme not in apart], style
    for scheme, marker in zip(apart, cycle("PXd")):
        yield scheme.name.partition(", ")[2].capitalize(), [scheme], _point(scheme, look.GREEN, marker, 8)
    markers: dict[str, str] = {}
    unused = cycle("*osh^v<>pD8")
    for scheme in (scheme for scheme in results.schemes if scheme.origin != "design"):
        plain = scheme.name.removesuffix(f" held {scheme.period_min} min")
        if scheme.origin == "baseline" and plain in markers:
            yield "Grey: a baseline, held", [scheme], _point(scheme, _HELD, markers[plain], 5)
        else:
            markers[scheme.name] = next(unused)
            colour = look.PURPLE if scheme.origin == "user" else look.INK
            yield (
                short(scheme.name, 28).lstrip("_"),
                [scheme],
                _point(scheme, colour, markers[scheme.name], 6.5),
            )
    yield "Recommended", [ours], _point(ours, look.BLUE, "o", 13) | {"face": "none"}


def _point(scheme: SchemeResult, colour: str, marker: str, size: float) -> dict[str, Any]:
    face = colour if scheme.meets_limits else "white"
    return {"colour": colour, "marker": marker, "face": face, "dashes": "none", "size": size}


def _schemes(results: Results, across: Measure, up: Measure) -> Iterator[Series]:
    for label, schemes, style in _series(results):
        (x, x_ends), (y, y_ends) = _values(schemes, across), _values(schemes, up)
        if (shown := np.isfinite(x + y)).any():
            x_bars, y_bars = (
                ends[:, shown] if (ends[0] < ends[1]).any() else None for ends in (x_ends, y_ends)
            )
            yield Series(x[shown], y[shown], label=label, x_bars=x_bars, y_bars=y_bars, **style)


def _values(schemes: list[SchemeResult], measure: Measure) -> tuple[FloatArray, FloatArray]:
    """The means, and [(low, high), scheme] a standard deviation from them; NaN where a scheme lacks the figure."""
    figures = [(f.mean, f.sd) if isinstance(f, Spread) else (f, 0) for f in map(measure, schemes)]
    mean, sd = np.array(figures, float).reshape(-1, 2).T
    return mean, np.array([mean - sd, mean + sd])
