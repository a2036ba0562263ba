"""Each claim of the paper, judged by what was measured."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hushcount.studies.paper.movement import PAPER_OUTSIDE_SHARE
from hushcount.studies.paper.reproduce import Reproduction
from hushcount.studies.paper.schemes import FIXED_TEMPERATURE_GAP_K, SCHEDULE, Comparison, SchemeOutcome

PAPER_ACCURACY = 0.9681
NEAR = 0.03  # an accuracy agrees with the paper's within this
NOISE = 0.01  # and may move against a trend by this
SAME_BITS = 0.01  # leakages that differ by less count as equal
SAME_COST = 1e-4  # and so do costs, as shares of that with true counts


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, beside the figure that bears on it."""

    key: str
    paper: str
    measured: str
    holds: bool | None  # None where this data cannot test it
    min_flow_kg_s: float | None = None  # for a claim on control, which is judged at both of the paper's flows


def judge(found: Reproduction) -> list[Claim]:
    """All claims, those on privacy first."""
    return [
        *_attack_claims(found),
        *_leakage_claims(found),
        *_control_claims(found.comparison, found.crowd),
        *_control_claims(found.low_flow, found.low_flow_crowd),
    ]


def beaten(
    comparison: Comparison, price: Callable[[SchemeOutcome], float], tolerance: float = 0
) -> list[SchemeOutcome]:
    """The distorting baselines whose `price` is no lower than that of the designs at the same leakage.

    Between two designs the price is interpolated. A design that leaks as much, within `SAME_BITS`, counts too.
    """
    bits, prices = np.array(sorted((trial.leakage_bits, price(trial)) for trial in comparison.designs)).T
    if comparison.true.leakage_bits > bits[-1]:  # an honest report is within every budget
        bits, prices = (
            np.append(bits, comparison.true.leakage_bits),
            np.append(prices, price(comparison.true)),
        )

    def designed(leakage_bits: float) -> float:
        alike = prices[np.abs(bits - leakage_bits) <= SAME_BITS]
        return float(alike.min(initial=np.interp(leakage_bits, bits, prices)))

    return [
        trial for trial in comparison.others[1:] if designed(trial.leakage_bits) <= price(trial) + tolerance
    ]


def never_rises(values: Sequence[float], tolerance: float) -> bool:
    """Whether no value lies above an earlier one by more than `tolerance`."""
    return bool((np.asarray(values) <= np.minimum.accumulate(values) + tolerance).all())


def _attack_claims(found: Reproduction) -> Iterator[Claim]:
    paper, ours, designs = found.paper_insider, found.our_insider, found.comparison.designs
    yield Claim(
        "true_counts",
        f"True counts give people's places away with an accuracy of {PAPER_ACCURACY:.2%}.",
        f"{paper.on_true_counts:.2%} with the paper's model, and {ours.on_true_counts:.2%} with the clock too.",
        abs(paper.on_true_counts - PAPER_ACCURACY) <= NEAR,
    )
    yield Claim(
        "blind",
        f"With no counts, the best guess is right {PAPER_OUTSIDE_SHARE:.0%} of the time.",
        f"{paper.blind:.1%} with the paper's model{', to which the data is fitted' * found.synthetic}. "
        f"An insider who uses the clock reaches {ours.blind:.1%}.",
        abs(max(paper.blind, ours.blind) - PAPER_OUTSIDE_SHARE) <= NEAR,
    )
    accuracies = [paper.on_true_counts, *paper.on_designs.mean(axis=1)]
    shares = np.array([trial.leakage_bits for trial in designs]) / (found.comparison.true.leakage_bits or 1)
    middle = int(np.abs(shares - 0.25).argmin())
    yield Claim(
        "accuracy_rises",
        "The insider's accuracy rises with the mutual information.",
        f"From {accuracies[-1]:.1%} to {accuracies[0]:.1%}. With {shares[middle]:.0%} of the information "
        f"left it is {accuracies[1 + middle]:.1%}.",
        never_rises(accuracies, NOISE) and bool(accuracies[0] > accuracies[-1] + NOISE),
    )


def _control_claims(own: Comparison, crowd: Comparison) -> Iterator[Claim]:
    designs, claim = own.designs, partial(Claim, min_flow_kg_s=own.min_flow_kg_s)
    used = np.array([trial.step_cost_gap / (trial.setting or 1) for trial in designs])
    yield claim(
        "cost_within_budget",
        "The realised cost gap stays under Δ.",
        f"It lies between {used.min():+.2f} Δ and {used.max():+.2f} Δ, over all designs and runs.",
        bool(used.max() <= 1),
    )
    tightest, loosest = _cost(designs[0]), _cost(designs[-1])
    yield claim(
        "cost_rises",
        "The realised cost gap grows with Δ.",
        f"It goes from {tightest:+z.2%} to {loosest:+z.2%} of the cost with true counts.",
        loosest > tightest + SAME_COST,
    )
    furthest_k = max(trial.outside_band_k for trial in designs)
    yield claim(
        "comfort",
        "The temperature stays within the comfort band at every Δ.",
        f"It leaves the band by up to {furthest_k:.2f} K. Discomfort is {_discomfort(designs[-1]):,.0f} K·h "
        f"at the largest Δ, and {_discomfort(own.true):,.0f} K·h with true counts.",
        furthest_k < 0.01,
    )
    schedule = _cost(next(trial for trial in own.others if trial.scheme == SCHEDULE))
    distorting = [*designs, *own.others[1:]]
    cheaper = sum(_cost(trial) < -SAME_COST for trial in distorting)
    yield claim(
        "true_counts_cheapest",
        "True counts cost least, and a fixed schedule costs more.",
        f"{cheaper} of {len(distorting)} distorting schemes cost less than true counts. The fixed schedule "
        f"changes the cost by {schedule:+z.2%}.",
        cheaper == 0 and schedule > SAME_COST,
    )
    for key, group, who in (("pareto", own, ""), ("pareto_crowd", crowd, ", with 15 synthetic people")):
        rivals, on_cost = len(group.others) - 1, len(beaten(group, _cost, SAME_COST))
        yield claim(
            key,
            f"The designs Pareto-dominate the other schemes{who}.",
            f"At equal leakage they match or beat {on_cost} of {rivals} baselines on cost, and "
            f"{len(beaten(group, _discomfort))} of {rivals} on discomfort.",
            on_cost == rivals,
        )


def _leakage_claims(found: Reproduction) -> Iterator[Claim]:
    own, crowd, scores = found.comparison, found.crowd, found.crowd_scores
    ladder, fixed = [trial.leakage_bits for trial in own.designs], found.fixed_gap_bits
    yield Claim(
        "leakage_falls",
        "The mutual information falls as Δ grows.",
        f"From {ladder[0]:.2f} to {ladder[-1]:.2f} bit if Δ_T grows with Δ. With Δ_T held at "
        f"{FIXED_TEMPERATURE_GAP_K:g} K, from {fixed[0]:.2f} to {fixed[-1]:.2f} bit.",
        never_rises(ladder, SAME_BITS) and never_rises(fixed, SAME_BITS),
    )
    bits, crowd_bits = own.true.leakage_bits, crowd.true.leakage_bits
    yield Claim(
        "crowd_leaks_less",
        "True counts leak less with 15 people.",
        f"{crowd_bits:.2f} bit for 15 synthetic people against {bits:.2f} for {own.people}; for each person, "
        f"{crowd_bits / crowd.people:.2f} against {bits / own.people:.2f}. An insider places the 15 with an "
        f"accuracy of {scores.accuracy:.1%} ({scores.blind_accuracy:.1%} blind).",
        crowd_bits < bits if own.people < crowd.people else None,
    )
    joint = found.joint_entropy_bits
    yield Claim(
        "sum_over_zones",
        "The building's leakage equals the sum over its zones (Proposition 1).",
        "The building's counts repeat too seldom for their leakage to be measured. The sum is a bound on it."
        if joint is None
        else f"True counts leak {joint:.2f} bit, and the sum is {bits:.2f}, which is a bound.",
        None if joint is None else bits - joint <= SAME_BITS,
    )


def _cost(trial: SchemeOutcome) -> float:
    return float(trial.extra_cost.mean())


def _discomfort(trial: SchemeOutcome) -> float:
    return float(trial.discomfort_kh.mean())
