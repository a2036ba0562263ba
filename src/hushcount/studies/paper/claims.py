"""Each claim of the paper, judged by what was measured."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hushcount.studies.paper.api import Reproduction
from hushcount.studies.paper.movement import PAPER_OUTSIDE_SHARE
from hushcount.studies.paper.schemes import SCHEDULE, Comparison, Trial

PAPER_ACCURACY = 0.9681
NEAR = 0.03  # an accuracy agrees with the paper's within this
NOISE = 0.01  # and may move against a trend by this
SAME_BITS = 0.01  # leakages that differ by less count as equal


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, beside the figure that bears on it."""

    key: str
    paper: str
    measured: str
    holds: bool | None  # None where this data cannot test it


def judge(found: Reproduction) -> list[Claim]:
    """All claims, in the order of the paper's evaluation."""
    return [*_attack_claims(found), *_design_claims(found), *_scheme_claims(found), *_leakage_claims(found)]


def beaten(comparison: Comparison, price: Callable[[Trial], float]) -> list[Trial]:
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

    return [trial for trial in comparison.others[1:] if designed(trial.leakage_bits) <= price(trial)]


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


def _design_claims(found: Reproduction) -> Iterator[Claim]:
    designs = found.comparison.designs
    bits = [trial.leakage_bits for trial in designs]
    yield Claim(
        "leakage_falls",
        "The mutual information falls as Δ grows.",
        f"From {bits[0]:.2f} to {bits[-1]:.2f} bit if Δ_T grows with Δ; with Δ_T held, from "
        f"{found.fixed_gap_bits[0]:.2f} to {found.fixed_gap_bits[-1]:.2f} bit.",
        never_rises(bits, SAME_BITS) and never_rises(found.fixed_gap_bits, SAME_BITS),
    )
    used = np.array([trial.step_cost_gap / (trial.setting or 1) for trial in designs])
    yield Claim(
        "cost_within_budget",
        "The realised cost gap stays under Δ.",
        f"It lies between {used.min():+.2f} Δ and {used.max():+.2f} Δ, over all designs and runs.",
        bool(used.max() <= 1),
    )
    tightest, loosest = designs[0].extra_cost.mean(), designs[-1].extra_cost.mean()
    yield Claim(
        "cost_rises",
        "The realised cost gap grows with Δ.",
        f"The cost goes from {tightest:+z.3%} to {loosest:+z.3%} over that with true counts.",
        bool(loosest > max(tightest, 0)),
    )
    furthest_k = max(trial.outside_band_k for trial in designs)
    yield Claim(
        "comfort",
        "The temperature stays within the comfort band at every Δ.",
        f"It leaves the band by up to {furthest_k:.2f} K. Discomfort is {_discomfort(designs[-1]):,.0f} K·h "
        f"at the largest Δ, and {_discomfort(found.comparison.true):,.0f} K·h with true counts.",
        furthest_k < 0.01,
    )


def _scheme_claims(found: Reproduction) -> Iterator[Claim]:
    own = found.comparison
    schedule = next(trial for trial in own.others if trial.scheme == SCHEDULE)
    distorting = [*own.designs, *own.others[1:]]
    cheaper = sum(_cost(trial) < 0 for trial in distorting)
    yield Claim(
        "true_counts_cheapest",
        "True counts cost least, and a fixed schedule costs much more.",
        f"{cheaper} of {len(distorting)} distorting schemes cost less than true counts. The fixed schedule "
        f"changes the cost by {_cost(schedule):+z.3%}.",
        cheaper == 0,
    )
    for key, group, who in (("pareto", own, ""), ("pareto_crowd", found.crowd, " with 15 synthetic people")):
        rivals, on_cost = len(group.others) - 1, len(beaten(group, _cost))
        yield Claim(
            key,
            f"The design Pareto-dominates the other schemes in leakage and cost{who}.",
            f"At equal leakage it costs no more than {on_cost} of {rivals} baselines, and causes no more "
            f"discomfort than {len(beaten(group, _discomfort))} of {rivals}.",
            on_cost == rivals,
        )


def _leakage_claims(found: Reproduction) -> Iterator[Claim]:
    own, crowd, scores = found.comparison, found.crowd, found.crowd_scores
    bits, crowd_bits = own.true.leakage_bits, crowd.true.leakage_bits
    yield Claim(
        "crowd_leaks_less",
        "With more people, 15, true counts leak less.",
        f"{crowd_bits:.2f} bit for 15 synthetic people against {bits:.2f} for {own.people}; for each person, "
        f"{crowd_bits / crowd.people:.2f} against {bits / own.people:.2f}. An insider places the 15 with an "
        f"accuracy of {scores.accuracy:.1%} ({scores.blind_accuracy:.1%} blind).",
        crowd_bits < bits if own.people < crowd.people else None,
    )
    yield Claim(
        "sum_over_zones",
        "The building's leakage equals the sum over its zones (Proposition 1).",
        f"True counts leak {found.joint_entropy_bits:.2f} bit, and the sum is {bits:.2f}: it is a bound.",
        bits - found.joint_entropy_bits <= SAME_BITS,
    )


def _cost(trial: Trial) -> float:
    return float(trial.extra_cost.mean())


def _discomfort(trial: Trial) -> float:
    return float(trial.discomfort_kh.mean())
