"""The paper's comparison of schemes: what each leaks, and what it does to the closed loop."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.designs.budget import Budget
from hushcount.designs.design import design_range
from hushcount.errors import BudgetError
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.hvac.settings import MAX_OCCUPANTS
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.privacy import baselines
from hushcount.privacy.information import count_prior, mutual_information_bits
from hushcount.privacy.mechanism import Mechanism
from hushcount.tasks.runner import Runner

# The paper's text gives no Δ or Δ_T. In its model one miscounted person is worth $0.0005 and 0.09 K in
# one iteration, so the ladder loosens both limits in about that ratio.
STEP_COSTS = (1e-6, 1e-5, 3e-5, 1e-4, 2e-4, 3e-4, 1e-3)
KELVIN_PER_DOLLAR = 200.0
FIXED_TEMPERATURE_GAP_K = 0.1
TABLE_FLOW_KG_S = 0.0084  # the least air flow in its Table 1; its text, and so the preset, says 0.084
ACCURACIES = (0.99, 0.9, 0.8, 0.7, 0.5)

TRUE, SCHEDULE, UNIFORM, MULTINOMIAL, DESIGNED = (
    "true counts",
    "fixed schedule",
    "uniform",
    "multinomial",
    "designed",
)


@dataclass(frozen=True, eq=False)
class SchemeOutcome:
    """One scheme on the scored days. Arrays hold a value a run."""

    scheme: str
    setting: float | None  # Δ of a design, or the accuracy of a multinomial
    mechanism: Mechanism
    leakage_bits: float  # Σ over zones of I(Y;V), a draw: a bound on the building's
    extra_cost: FloatArray  # over that with true counts, as a share
    step_cost_gap: FloatArray  # the same in $, for one zone and one MPC iteration: what Δ bounds
    discomfort_kh: FloatArray
    outside_band_k: float  # the furthest that any zone got, in any run


@dataclass(frozen=True, eq=False)
class Comparison:
    """All schemes for one group of people."""

    people: int
    min_flow_kg_s: float
    designs: list[SchemeOutcome]  # along STEP_COSTS
    others: list[SchemeOutcome]  # true counts first

    @property
    def true(self) -> SchemeOutcome:
        """The trial without distortion."""
        return self.others[0]


def paper_building(traces: Traces, **settings: float) -> Building:
    """The paper's zones, each of which could hold everybody."""
    seats = min(len(traces.people), MAX_OCCUPANTS)
    return Building.for_counts(traces.counts(), "paper", {"max_occupants": seats, **settings})


def design_ladder(
    building: Building, train: Counts, temperature_gap_k: float | None = None
) -> list[Mechanism]:
    """A design for each Δ. Without a `temperature_gap_k`, Δ_T rises with Δ."""
    budgets = [
        Budget(max_step_cost=cost, max_temperature_gap=temperature_gap_k or KELVIN_PER_DOLLAR * cost)
        for cost in STEP_COSTS
    ]
    designs = []
    for designed in design_range(train, building, budgets, kind="memoryless"):
        if isinstance(designed, BudgetError):
            raise designed
        designs.append(designed)
    return designs


def leakage_bits(mechanism: Mechanism, counts: Counts) -> float:
    """The paper's measure, on these days. The clock is public, so a schedule leaks nothing."""
    return sum(
        mutual_information_bits(count_prior(counts.column(zone), rule.capacity), rule.matrix())
        for zone, rule in mechanism.rules.items()
    )


def compare(
    building: Building, train: Counts, test: Counts, people: int, seeds: tuple[int, ...], runner: Runner
) -> Comparison:
    """Design on `train`, and run every scheme on `test` once for each seed."""
    zone = building.zones[test.zones[0]]
    seats = zone.max_occupants
    rules = [
        (TRUE, None, baselines.true_counts(seats)),
        (SCHEDULE, None, baselines.fixed_schedule(seats, building.is_open(np.arange(SLOTS)))),
        (UNIFORM, None, baselines.uniform(seats)),
        *((MULTINOMIAL, accuracy, baselines.multinomial(seats, accuracy)) for accuracy in ACCURACIES),
    ]
    entrants = [
        *((DESIGNED, cost, m) for cost, m in zip(STEP_COSTS, design_ladder(building, train), strict=True)),
        *((name, setting, Mechanism(name, dict.fromkeys(test.zones, rule))) for name, setting, rule in rules),
    ]
    tasks = [(building, test, mechanism, seeds) for _, _, mechanism in entrants]
    results = runner.map(_closed_loops, tasks, f"{people} people, {zone.min_flow_kg_s:g} kg/s")
    true_cost = simulate(building, test).cost
    iterations = test.known.sum() / building.control_min
    trials = [
        SchemeOutcome(
            *entrant,
            leakage_bits=leakage_bits(entrant[2], test),
            extra_cost=cost / true_cost - 1,
            step_cost_gap=(cost - true_cost) / iterations,
            discomfort_kh=discomfort_kh,
            outside_band_k=float(outside_k.max()),
        )
        for entrant, (cost, discomfort_kh, outside_k) in zip(entrants, results, strict=True)
    ]
    return Comparison(people, zone.min_flow_kg_s, trials[: len(STEP_COSTS)], trials[len(STEP_COSTS) :])


def _closed_loops(task: tuple[Building, Counts, Mechanism, tuple[int, ...]]) -> FloatArray:
    """Cost, discomfort and the furthest distance from the band, as [result, run]."""
    building, test, mechanism, seeds = task
    band = building.zones[test.zones[0]]
    runs = []
    for seed in seeds:
        outcome = simulate(building, test, mechanism.apply(test, seed=seed), series=True)
        zone_c = np.array([zone.temperature_c for zone in outcome.zones.values()])
        outside_k = max(band.comfort_low_c - np.nanmin(zone_c), np.nanmax(zone_c) - band.comfort_high_c, 0)
        runs.append((outcome.cost, outcome.discomfort_kh, outside_k))
    return np.array(runs).T
