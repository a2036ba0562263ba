"""The paper's three ways to learn habits."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from hushcount.attacks.people.em import em_rounds
from hushcount.attacks.people.fhmm import FactorialHMM, from_moves
from hushcount.attacks.people.fitting import plain_transitions, pooled_transitions
from hushcount.attacks.people.move_counts import count_bins
from hushcount.attacks.people.problem import listed
from hushcount.attacks.people.timetable import draw_up
from hushcount.errors import InputError, Option
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.wording import Options

_EM_ROUNDS = 12


def learn(
    traces: Traces | None = None,
    *,
    counts: Counts | None = None,
    directory: Mapping[str, str] | None = None,
    calendar: Calendar | None = None,
    by_slot: bool = True,
    pooled: bool = True,
    seed: int = 0,
) -> FactorialHMM:
    """Learn how people move.

    From `traces`, by maximum likelihood. From true `counts` and a `directory` of each person's own zone, by EM.
    From `counts` and `traces`, by MAP with the traces as the prior. `by_slot` lets transitions depend on the
    time, and `pooled` lets people borrow from each other; without both this is the paper's model.
    """
    calendar, data = calendar or Calendar(), traces if traces is not None else counts
    if data is None or (traces is None) == (directory is None):
        raise InputError(
            "Habits are learned from traces (",
            Option("train"),
            "), from counts and a directory (",
            Options(Option("train-counts"), Option("directory")),
            "), or from traces and counts. Give one of these three.",
        )
    calendar = replace(calendar, timezone=calendar.timezone or data.timezone)
    if traces is not None:
        habits = _from_traces(traces, calendar, by_slot, pooled)
    else:
        habits = _from_directory(directory or {}, data.zones, calendar, by_slot)
    if counts is None:
        return habits
    if len(counts) < 2 or not counts.known.any():
        raise InputError("The training counts hold too few readings to learn from. Give a day or more.")
    rounds = em_rounds(habits, counts, traces, pooled, seed)
    return next(islice(rounds, _EM_ROUNDS - 1, None)).habits


def _from_traces(traces: Traces, calendar: Calendar, by_slot: bool, pooled: bool) -> FactorialHMM:
    if not (traces.known[1:] & traces.known[:-1]).any():
        raise InputError("The training traces follow nobody from one minute to the next. Give a day or more.")
    bins = count_bins(len(traces.people), len(traces.places), by_slot)
    transitions = (pooled_transitions if pooled else plain_transitions)(traces, calendar, bins)
    timetable = draw_up(traces, calendar, 3 * bins) if bins > 2 else None
    last_seen = replace(traces.between(len(traces) - 1, len(traces)), values=traces.values[-1:].copy())
    return FactorialHMM(traces.people, traces.zones, transitions, calendar, timetable, last_seen, len(traces))


def _from_directory(
    directory: Mapping[str, str], zones: tuple[str, ...], calendar: Calendar, by_slot: bool
) -> FactorialHMM:
    """Where EM starts: people come in to their own zone, stay an hour or so, and are soon back in it."""
    if not directory:
        raise InputError("The directory names nobody. Give a row of person and zone for each.")
    if unknown := sorted(set(directory.values()) - set(zones)):
        raise InputError(
            f"The directory names {listed(unknown)}, but the counts have no such zone. Spell it as they do."
        )
    size = len(zones) + 1
    moves = np.full((len(directory), size, size), 1 / (60 * size))
    moves[:, 0], moves[:, :, 0] = 1 / (6000 * size), 1 / 200
    for person, zone in enumerate(directory.values()):
        own = 1 + zones.index(zone)
        moves[person, :, own], moves[person, 0, own] = 1 / 15, 1 / 600
    bins = count_bins(len(directory), size, by_slot)
    return FactorialHMM(
        tuple(directory), zones, np.repeat(from_moves(moves)[:, None], bins, axis=1), calendar
    )
