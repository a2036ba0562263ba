"""Transition matrices from traces, with thin cells shrunk toward what other people and times show.

A chance to move is a product of factors, fitted from the coarsest (all people, all day) to the finest (one
person, one quarter of an hour). Each is (moves seen + w) / (moves expected + w), the posterior mean under a
gamma prior of mean 1. Each weight w is the one with which half of the days best predict the other half, so
that a clockwork office gets sharp timetables and an erratic ward does not.
"""

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.people.fhmm import RAREST_MOVE, from_moves, normalised
from hushcount.attacks.people.move_counts import MoveCounts, count_steps
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.traces import Traces

# By the letters of tally.AXES.
_ALL_DAY = ("f", "t", "ft", "pf", "pt", "pft")
_BY_TIME = tuple(
    who + when + where
    for who, whens in (("", ("d", "bh", "db", "dbh", "dbhq")), ("p", ("d", "db", "dbh", "dbhq")))
    for when in whens
    for where in ("f", "t", "ft")
)
_WEIGHTS = np.geomspace(0.03, 300, 13)
_USUAL_WEIGHT = 5.0  # where the halves say little, as of the hours in a single day
_CAUTION = 5.0  # each weight is chosen as if no later factor were to fit the same moves again


def plain_transitions(traces: Traces, calendar: Calendar, bins: int) -> FloatArray:
    """Maximum likelihood for each person and bin alone. From a place not seen, all steps are as likely."""
    steps = count_steps(traces, calendar, bins)
    return normalised(np.maximum(steps / np.maximum(steps.sum(axis=-1, keepdims=True), 1), RAREST_MOVE))


def pooled_transitions(traces: Traces, calendar: Calendar, bins: int) -> FloatArray:
    """Maximum likelihood, with each cell shrunk toward the coarser cells that hold it."""
    size, rows = len(traces.places), np.arange(len(traces) - 1)
    odd = traces.days(calendar)[:-1] % 2 == 1 if len(traces) >= 2 * DAY_MIN else rows >= len(rows) // 2
    tally = MoveCounts.of(count_steps(traces, calendar, bins))
    half = count_steps(traces, calendar, bins, odd).reshape(-1, size)[tally.rows]
    steps = np.stack([half, tally.steps - half, tally.steps])  # [half, other half or whole, row, to]
    moves, minutes = steps * tally.apart, steps.sum(axis=-1, keepdims=True) * tally.apart
    rate = (moves[2].sum() + 1) / (minutes[2].sum() + DAY_MIN)
    fitted = np.full(moves.shape, rate)  # each part has its own fit, so that no half sees the other's moves
    rates = np.full((1,) * len(tally.shape), rate, np.float32)
    for factor in _ALL_DAY + (_BY_TIME if bins > 1 else ()):
        groups = tally.grouped(factor)
        seen, expected = groups.total(moves), groups.total(fitted * minutes)
        foreseen = groups.total(fitted[:2] * minutes[1::-1])
        weight = _CAUTION * _best_weight(seen[:2], expected[:2], seen[1::-1], foreseen)
        values = (seen + weight) / (expected + weight)
        fitted *= values[:, groups.members]
        whole = np.ones(groups.shape, np.float32)
        whole.flat[groups.cells] = values[2]
        rates = rates * whole
    return from_moves(np.broadcast_to(rates, tally.shape).reshape(len(traces.people), bins, size, size))


def _best_weight(seen: FloatArray, expected: FloatArray, other_seen: FloatArray, other: FloatArray) -> float:
    """The weight with which each half's factor best predicts the other's moves, by Poisson likelihood."""
    telling = (np.maximum(seen, expected) > 1e-3) & (np.maximum(other_seen, other) > 1e-3)
    seen, expected, other_seen, other = seen[telling], expected[telling], other_seen[telling], other[telling]
    factors = ((seen + weight) / (expected + weight) for weight in _WEIGHTS)
    fits = np.array([other_seen @ np.log(factor) - other @ factor for factor in factors])
    return float(_WEIGHTS[np.argmax(fits - np.log(_WEIGHTS / _USUAL_WEIGHT) ** 2 / 8)])
