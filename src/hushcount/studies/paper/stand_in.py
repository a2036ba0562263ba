"""Synthetic traces in place of the paper's Augsburg data, which is not available.

They are fitted to its table of transitions and its share of time outside, and to no attack result.
The rooms, the hours and the lengths of stays are guesses at an ordinary office.
"""

from datetime import datetime

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar, to_minute
from hushcount.occupancy.traces import Traces
from hushcount.studies.paper.movement import PAPER_MOVEMENT, PAPER_OUTSIDE_SHARE

DAYS = 20
_START = datetime(2025, 11, 5)  # the paper's dates, 5 to 24 November
_PLACES = {  # how often it is visited, relative to the others, and the median stay [min]
    "outside": (5, 35),
    **{f"office-{n}": (1, 8) for n in range(1, 11)},  # the first four are the four people's own
    "kitchen": (6, 4),
    "washroom": (6, 3),
    "printer": (3, 2),
    "meeting": (2, 40),
    "lab": (2, 20),
}
_APPEAL, _STAY_MIN = np.array(list(_PLACES.values()), float).T
_ARRIVAL_H, _PEOPLE_SPREAD_H, _DAYS_SPREAD_H = 9.0, 0.7, 0.5
_LEAST_DESK_SHARE = 0.3


def stand_in_traces(seed: int = 0) -> Traces:
    """4 people, 15 zones and 20 days."""
    rng, start = np.random.default_rng(seed), to_minute(_START)
    workdays = np.flatnonzero(Calendar().is_workday(start // DAY_MIN + np.arange(DAYS)))
    values = np.zeros((DAYS * DAY_MIN, len(PAPER_MOVEMENT)), np.int16)
    for person, (transitions, office_share) in enumerate(PAPER_MOVEMENT):
        office, usual_h = person + 1, rng.normal(_ARRIVAL_H, _PEOPLE_SPREAD_H)
        inside_min = rng.normal(1, 0.1, len(workdays)).clip(0.7, 1.3)
        inside_min *= (1 - PAPER_OUTSIDE_SHARE) * len(values) / inside_min.sum()
        routes = _routes(rng, office, transitions, office_share, len(workdays))
        for day, route, minutes in zip(workdays, routes, inside_min.round().astype(int), strict=True):
            places = np.repeat(route, _stays_min(rng, route, office, minutes))
            arrival = day * DAY_MIN + round(60 * rng.normal(usual_h, _DAYS_SPREAD_H))
            values[arrival : arrival + len(places), person] = places
    people = tuple(f"synthetic-{n + 1}" for n in range(len(PAPER_MOVEMENT)))
    return Traces(start, tuple(_PLACES)[1:], values, people=people)


def _routes(
    rng: np.random.Generator, office: int, transitions: float, office_share: float, days: int
) -> list[IntArray]:
    """The places of each workday in order: the office, errands that lead back to it, and the office.

    Arriving, leaving and each errand's two ends touch the office. An errand's further stops do not.
    """
    errands = round(days * (transitions * office_share - 2) / 2)
    further_stops = round(days * transitions) - 2 * days - 2 * errands
    stops = 1 + rng.multinomial(further_stops, np.full(errands, 1 / errands))
    taste = _APPEAL * rng.gamma(2, size=len(_APPEAL))
    routes = [[office] for _ in range(days)]
    for day, stop_count in zip(rng.integers(days, size=errands), stops, strict=True):
        for _ in range(stop_count):
            chances = np.where(np.isin(np.arange(len(taste)), (office, routes[day][-1])), 0, taste)
            routes[day].append(int(rng.choice(len(taste), p=chances / chances.sum())))
        routes[day].append(office)
    return [np.array(route) for route in routes]


def _stays_min(rng: np.random.Generator, route: IntArray, office: int, inside_min: int) -> IntArray:
    """The minutes at each place of a route. The office takes what the errands leave of the time inside."""
    at_desk = route == office
    stays: FloatArray = _STAY_MIN[route] * rng.lognormal(0, 0.5, len(route))
    stays *= min(1, (1 - _LEAST_DESK_SHARE) * inside_min / max(stays[~at_desk].sum(), 1))
    whole = np.maximum(stays.round(), 1).astype(int)
    left = inside_min - whole[~at_desk & (route != 0)].sum() - at_desk.sum()
    whole[at_desk] = 1 + rng.multinomial(left, rng.dirichlet(np.ones(at_desk.sum())))
    return whole
