"""`adaptive` against the paper's mechanism, at equal realised cost on unseen days.

    python -m benchmarks.headline [DATA_FOLDER]

Without the folder of public data sets it runs on a synthetic office alone.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import hushcount as hc
from hushcount.convert import as_counts
from hushcount.designs.design import design_range
from hushcount.hvac.loop import ZoneLoop
from hushcount.studies.guesses import Spread
from hushcount.studies.results import Results, SchemeResult
from hushcount.studies.split import split_days

BUDGETS = (0.10, 0.25, 0.50)
RUNS = 10
PUBLIC = {
    "SDU rooms": "sdu/counts.csv",
    "ROBOD office": "robod/combined_Room3.csv",
    "House A": "homes/house-a.csv",
}
QUESTIONS = ("Where is each person?", "Is anybody there?", "About how many?", "Exactly how many?")
_PEER_BUDGETS = np.geomspace(0.04, 1.5, 120)  # 3% apart


def realised_costs(mechanisms: list[hc.Mechanism], building: hc.Building, test: hc.Counts) -> np.ndarray:
    """The mean cost of each, over the very runs that the study makes."""
    loops = [ZoneLoop(building, test, zone) for zone in test.zones]
    costs = []
    for mechanism in mechanisms:
        seen = np.array([mechanism.apply(test, seed=run).values[loops[0].starts] for run in range(RUNS)])
        costs.append(sum(loop.costs(seen[..., zone]).sum() for zone, loop in enumerate(loops)) / RUNS)
    return np.array(costs)


def compare(data: hc.Counts | hc.Traces, runner: hc.Runner) -> Results:
    """A study, with the paper's mechanism added at what `adaptive` really cost, or just above.

    That choice looks at the scored days, in the peer's favour.
    """
    counts = as_counts(data)
    building = hc.Building.for_counts(counts)
    split = split_days(counts, building.calendar)
    train, test = counts.between(*split.design), counts.between(*split.scoring)

    def designs(kind: str, budgets) -> list[hc.Mechanism]:
        wanted = [hc.Budget(extra_cost=float(budget)) for budget in budgets]
        return design_range(train, building, wanted, kind=kind, runner=runner)

    ours = realised_costs(designs("adaptive", BUDGETS), building, test)
    each_minute, peers = designs("memoryless", _PEER_BUDGETS), {}
    for name, period_min in (("paper", 1), ("held", 15)):
        family = [replace(mechanism, period_min=period_min) for mechanism in each_minute]
        costs = realised_costs(family, building, test)
        for budget, cost in zip(BUDGETS, ours, strict=True):
            peers[f"{name} {budget}"] = family[int(np.where(costs >= cost, costs, np.inf).argmin())]
    return hc.study(data, building, schemes=peers, runs=RUNS, runner=runner).results


def advantages(scheme: SchemeResult) -> list[Spread | None]:
    """On each of QUESTIONS."""
    return [scheme.people_attack and scheme.people_attack.advantage, *scheme.zone_attack.advantages]


def trio(results: Results, budget: float) -> dict[str, SchemeResult]:
    """The schemes that are compared at one budget."""
    names = {
        "paper's": f"paper {budget}",
        "held 15 min": f"held {budget}",
        "adaptive": f"Adaptive, {budget:.0%}",
    }
    return {label: results.scheme(name) for label, name in names.items()}


def print_figures(studies: dict[str, Results]) -> None:
    """Every figure."""
    print_header("Data", "Budget", "Mechanism", "Extra cost", "Extra air shortfall", "Bits a day", *QUESTIONS)
    for name, results in studies.items():
        for budget in BUDGETS:
            for label, scheme in trio(results, budget).items():
                cost, air = scheme.extra_cost.mean, scheme.extra_air_shortfall.mean
                kept = ("" if one is None else f"{one.mean:.2f}" for one in advantages(scheme))
                bits = f"{scheme.trace_bits_per_day:.0f}"
                print_row(name, f"{budget:.0%}", label, f"{cost:.1%}", f"{air:+.1%}", bits, *kept)


def print_medians(studies: dict[str, Results]) -> None:
    """Each mechanism's advantage over that of the paper's: the median over the data sets."""
    print_header("Budget", "Mechanism", *QUESTIONS, "Bits a day")
    for budget in BUDGETS:
        for label in ("held 15 min", "adaptive"):
            ratios = []
            for results in studies.values():
                ours, paper = trio(results, budget)[label], trio(results, budget)["paper's"]
                pairs = zip(advantages(ours), advantages(paper), strict=True)
                kept = [a.mean / b.mean if a and b and b.mean else np.nan for a, b in pairs]
                ratios.append([*kept, ours.trace_bits_per_day / paper.trace_bits_per_day])
            print_row(f"{budget:.0%}", label, *(f"{ratio:.2f}" for ratio in np.nanmedian(ratios, axis=0)))


def print_rivals(studies: dict[str, Results]) -> None:
    """Each baseline that keeps the safety limits and the budget, and where it beats `adaptive`."""
    print_header(
        "Data", "Budget", "Baselines within the limits", "Better than adaptive, beyond the runs' spread"
    )
    for name, results in studies.items():
        for budget in BUDGETS:
            ours = trio(results, budget)["adaptive"]
            safe = [one for one in results.schemes if one.origin == "baseline" and one.meets_limits]
            rivals = [one for one in safe if one.extra_cost.mean <= budget]
            wins = [
                f"{rival.name}: {question} {theirs.mean:.2f} against {mine.mean:.2f}"
                for rival in rivals
                for question, mine, theirs in zip(QUESTIONS, advantages(ours), advantages(rival), strict=True)
                if mine and theirs and theirs.mean < mine.mean - 2 * np.hypot(mine.sd, theirs.sd)
            ]
            print_row(name, f"{budget:.0%}", "; ".join(r.name for r in rivals), "; ".join(wins) or "none")


def print_header(*cells: str) -> None:
    """The head of a Markdown table."""
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def print_row(*cells: str) -> None:
    """One of its rows."""
    print("| " + " | ".join(cells) + " |")


def main() -> None:
    """Compare on each data set, and print the three tables."""
    warnings.filterwarnings("ignore", "extra_cost=")  # the peer's budgets above 100% are meant
    data = {"Synthetic office": hc.synthetic_office()}
    if len(sys.argv) > 1:
        data |= {name: hc.read_data(Path(sys.argv[1]) / path) for name, path in PUBLIC.items()}
    with hc.Runner(None) as runner:
        studies = {name: compare(one, runner) for name, one in data.items()}
    print_medians(studies)
    print_figures(studies)
    print_rivals(studies)


if __name__ == "__main__":
    main()
