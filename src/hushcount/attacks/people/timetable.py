"""Each person's usual places by time of day: what a Markov chain forgets, put back into its guess.

A chain that passes through a corridor forgets where it came from, and one that enters another person's room
forgets that it has a room of its own. The timetable is a second expert. Where the reports say little, it
corrects the chain's prior. Where they say much, it decides who the counted people are, and leaves each zone's
expected count as it was.
"""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.fhmm import FactorialHMM, time_bins
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import Minutes
from hushcount.occupancy.traces import Traces

_SMOOTHING_MIN = 8
_WINDOW_MIN = 180  # over which the reports are judged to say much or little
_RARE = 0.003  # a share of time below which preferences are noise
_BLOCK_CELLS = 2**17  # taken at a time, to stay in the cache


def draw_up(traces: Traces, calendar: Calendar, bins: int) -> FloatArray:
    """On how many days each person was at each place: [bin, place, person]."""
    from scipy.ndimage import gaussian_filter1d  # a study of counts has no need of it

    size, when, width_min = len(traces.places), time_bins(traces, calendar, bins), 2 * DAY_MIN / bins
    minutes = [
        np.bincount((when * size + path)[path >= 0], minlength=bins * size) for path in traces.values.T
    ]
    days = np.stack(minutes, axis=-1, dtype=np.float32).reshape(2, -1, size, len(minutes)) / width_min
    return gaussian_filter1d(days, _SMOOTHING_MIN / width_min, axis=1, mode="wrap").reshape(bins, size, -1)


def best_guesses(
    habits: FactorialHMM, span: Minutes, prior: FloatArray, laws: FloatArray
) -> tuple[IntArray, IntArray]:
    """The likeliest place of each [minute, person] without the reports, and with them.

    `prior` and `laws` are the chains' marginals [minute, place, person]. If they are equal, so are the guesses.
    """
    if habits.timetable is None:
        return prior.argmax(axis=1), laws.argmax(axis=1)
    bins = time_bins(span, habits.calendar, len(habits.timetable))
    all_day = habits.timetable.sum(axis=0) * np.float32(2 * DAY_MIN / len(habits.timetable))
    all_day = _shares(all_day + 30 * _shares(all_day.sum(axis=1, keepdims=True) + 1))
    counts = _over_people(laws)
    told = _share_told(prior, counts)
    blind, guess = np.empty((2, len(span), len(habits.people)), np.int16)
    block = max(1, _BLOCK_CELLS // prior[0].size)
    for first in range(0, len(span), block):
        rows = slice(first, first + block)
        days, chain, much = habits.timetable[bins[rows]], prior[rows], told[rows, None, None]
        usual = _shares(days + (_over_places(days) + 1) * chain)
        own = _shares(days + 2 * chain + all_day)
        own = (own + _RARE) / (_over_people(own)[..., None] / len(habits.people) + _RARE)
        personal = _balanced(laws[rows] * np.exp(much * np.log(own)), counts[rows])
        blind[rows] = usual.argmax(axis=1)
        guess[rows] = (personal * np.exp((1 - much) * np.log(usual / chain))).argmax(axis=1)
    return blind, guess


def _share_told(prior: FloatArray, counts: FloatArray) -> FloatArray:
    """[minute]: the share of the counts' variance that the reports have explained, around that minute."""
    from scipy.ndimage import uniform_filter1d

    expected = _over_people(prior)[:, 1:]
    variance = (expected - np.einsum("tzp,tzp->tz", prior[:, 1:], prior[:, 1:])).sum(axis=1)
    moved = np.square(counts[:, 1:] - expected).sum(axis=1)
    moved, variance = uniform_filter1d(np.stack([moved, variance]), _WINDOW_MIN)
    return np.clip(moved / (np.abs(variance) + 1e-3), 0, 1)


def _balanced(weights: FloatArray, counts: FloatArray) -> FloatArray:
    """Weights [minute, place, person], scaled by place so that the people's laws add up to `counts`."""
    by_place = np.ones_like(counts)
    for _ in range(6):
        by_person = 1 / (by_place[:, None, :] @ weights)
        by_place = counts / ((weights @ by_person.mT)[..., 0] + 1e-20)
    return weights * by_place[..., None]


def _shares(weights: FloatArray) -> FloatArray:
    return weights / _over_places(weights)


# Along such short axes a product with ones is several times faster than a sum.
def _over_places(weights: FloatArray) -> FloatArray:
    return np.ones((1, weights.shape[-2]), weights.dtype) @ weights


def _over_people(weights: FloatArray) -> FloatArray:
    people = weights.shape[-1]
    return (weights.reshape(-1, people) @ np.ones(people, weights.dtype)).reshape(weights.shape[:-1])
