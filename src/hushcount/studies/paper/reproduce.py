"""All of the paper's experiments, on its stand-in or on a user's traces."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.people.attack import attack
from hushcount.attacks.people.fhmm import FactorialHMM
from hushcount.attacks.people.learning import learn
from hushcount.attacks.people.metrics import Scores, score
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.loop import ZoneLoop
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.privacy.information import entropy_bits
from hushcount.studies.paper import schemes
from hushcount.studies.paper.days import PaperPeriods, split_as_paper
from hushcount.studies.paper.insiders import Insider, run_insiders
from hushcount.studies.paper.movement import Movement, movement_table, outside_share
from hushcount.studies.paper.schemes import Comparison, SchemeOutcome
from hushcount.studies.paper.stand_in import DAYS, stand_in_traces
from hushcount.studies.split import busiest_days
from hushcount.tasks.runner import Runner

CROWD = 15
_SHOWN_DESIGNS = (1, 3, 5)
_MOST_UNIQUE_SHARE = 0.05  # of the minutes; by Good-Turing, also the chance of a pattern never seen


@dataclass(frozen=True, eq=False)
class Example:
    """The busiest zone on its busiest day, under true counts and under three designs."""

    zone: str
    band_c: tuple[float, float]
    hours: FloatArray  # [minute], on the wall clock
    true_c: FloatArray  # [minute]
    designs: list[SchemeOutcome]
    designed_c: FloatArray  # [design, minute]


@dataclass(frozen=True, eq=False)
class Reproduction:
    """What the experiments measured. The crowd is always synthetic."""

    synthetic: bool
    runs: int
    seed: int
    days: PaperPeriods
    movement: list[Movement]
    outside_share: float
    joint_entropy_bits: float | None  # of all zones' true counts together: what they leak a minute
    comparison: Comparison
    fixed_gap_bits: list[float]  # the leakage along the same Δ, with Δ_T held
    paper_insider: Insider
    our_insider: Insider
    example: Example
    crowd: Comparison
    crowd_scores: Scores  # on true counts, of an insider who knows the very profiles that made the crowd
    low_flow: Comparison  # both comparisons again, at the least air flow of the paper's table
    low_flow_crowd: Comparison


def reproduce(
    traces: Traces | None = None, *, runs: int = 10, seed: int = 0, runner: Runner | None = None
) -> Reproduction:
    """Run the paper's evaluation with the preset `paper`. Without `traces`, on a synthetic stand-in."""
    if runs < 1 or seed < 0:
        raise InputError(f"{runs} runs from the seed {seed} cannot be made. Give 1 or more, and 0 or more.")
    synthetic, runner = traces is None, runner or Runner()
    traces = stand_in_traces(seed) if traces is None else traces
    seeds = tuple(range(seed * runs, (seed + 1) * runs))
    building = schemes.paper_building(traces)
    days = split_as_paper(traces, building.calendar)
    calendar, scored = building.calendar, days.scored.counts()
    comparison, low_flow = _compare(traces, days, seeds, runner)
    designs = [trial.mechanism for trial in comparison.designs]
    paper_insider, our_insider = run_insiders(days, calendar, designs, seeds, runner)
    fixed_gap = schemes.design_ladder(building, days.design, schemes.FIXED_TEMPERATURE_GAP_K)
    profiles = crowd_profiles(traces, calendar, seed)
    crowd_traces = profiles.sample(traces.start_minute, DAYS * DAY_MIN, seed)
    crowd_days = split_as_paper(crowd_traces, calendar)
    crowd, low_flow_crowd = _compare(crowd_traces, crowd_days, seeds, runner)
    guess = attack(crowd_days.scored.counts(), profiles, effort="quick", seed=seed)
    return Reproduction(
        synthetic=synthetic,
        runs=runs,
        seed=seed,
        days=days,
        movement=movement_table(traces, calendar),
        outside_share=outside_share(traces),
        joint_entropy_bits=joint_entropy_bits(scored),
        comparison=comparison,
        fixed_gap_bits=[schemes.leakage_bits(mechanism, scored) for mechanism in fixed_gap],
        paper_insider=paper_insider,
        our_insider=our_insider,
        example=_example(building, scored, [comparison.designs[i] for i in _SHOWN_DESIGNS], seeds[0]),
        crowd=crowd,
        low_flow=low_flow,
        low_flow_crowd=low_flow_crowd,
        crowd_scores=score(guess.inferred, guess.blind, crowd_days.scored, calendar),
    )


def crowd_profiles(traces: Traces, calendar: Calendar, seed: int) -> FactorialHMM:
    """15 people, each with the transition matrix of somebody in `traces`, picked at random."""
    profiles = learn(traces, calendar=calendar, by_slot=False, pooled=False)
    comes_in = np.flatnonzero((traces.values > 0).any(axis=0))
    picked = np.random.default_rng(seed).choice(comes_in, CROWD)
    people = tuple(f"synthetic-{n + 1}" for n in range(CROWD))
    return FactorialHMM(people, profiles.zones, profiles.transitions[picked], profiles.calendar)


def joint_entropy_bits(counts: Counts) -> float | None:
    """H of the counts of all zones together. None if patterns seldom repeat, for it would come out too low."""
    minutes = np.unique(counts.values[counts.known.all(axis=1)], axis=0, return_counts=True)[1]
    repeats = np.sum(minutes == 1) <= _MOST_UNIQUE_SHARE * minutes.sum()
    return entropy_bits(minutes / minutes.sum()) if repeats else None


def _compare(
    traces: Traces, days: PaperPeriods, seeds: tuple[int, ...], runner: Runner
) -> tuple[Comparison, Comparison]:
    """At the preset's least air flow, and at that of the paper's table."""
    scored, people = days.scored.counts(), len(traces.people)
    preset, table = (
        schemes.compare(
            schemes.paper_building(traces, **settings), days.design, scored, people, seeds, runner
        )
        for settings in ({}, {"min_flow_kg_s": schemes.TABLE_FLOW_KG_S})
    )
    return preset, table


def _example(building: Building, scored: Counts, designs: list[SchemeOutcome], seed: int) -> Example:
    zone = scored.zones[np.maximum(scored.values, 0).sum(axis=0).argmax()]
    own = scored.select([zone])
    day, loop = slice(*busiest_days(own, building.calendar)), ZoneLoop(building, own, zone)
    reports = [own, *(trial.mechanism.apply(own, seed=seed) for trial in designs)]
    zone_c = np.array([loop.run(one.column(zone), series=True).temperature_c for one in reports])[:, day]
    hours = own.local_minutes(building.calendar)[day] % DAY_MIN / 60
    band_c = (loop.zone.comfort_low_c, loop.zone.comfort_high_c)
    return Example(zone, band_c, hours, zone_c[0], designs, zone_c[1:])
