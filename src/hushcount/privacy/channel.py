"""The channel P(reported | true) that leaks least within linear limits, with a proof of how near it is."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.display import Displayed, Row
from hushcount.errors import InputError
from hushcount.privacy.channel_feasibility import InfeasibleLimit, diagnose
from hushcount.privacy.channel_limits import RowLimit, check_limits, tabulate
from hushcount.privacy.channel_newton import descend
from hushcount.privacy.information import mutual_information_bits

__all__ = ["Channel", "InfeasibleLimit", "RowLimit", "check_limits", "least_leakage"]

log = logging.getLogger(__name__)

_NATS_PER_BIT = float(np.log(2))
_FRESH_SHARE = 1e-3  # of a warm start's law, spread evenly so that unused reports can come back


@dataclass(frozen=True, eq=False)
class Channel(Displayed):
    """A solved P(reported | true), with the proof of how good it is.

    Attributes:
        matrix: [true, reported]. Rows sum to 1.
        leakage_bits: I(Y;V), without any penalty [bits].
        gap_bits: No channel within the limits has a leakage plus penalty lower by more than this [bits].
    """

    matrix: FloatArray
    leakage_bits: float
    gap_bits: float

    def _facts(self) -> Row:
        size = " × ".join(map(str, self.matrix.shape))
        return {"matrix": size, "leakage_bits": self.leakage_bits, "gap_bits": self.gap_bits}


def least_leakage(
    prior: FloatArray,
    limits: Sequence[RowLimit] = (),
    *,
    allowed: BoolArray | None = None,
    penalty: FloatArray | None = None,
    start: Channel | None = None,
    tolerance_bits: float = 1e-5,
    zone: str | None = None,
) -> Channel:
    """Minimise I(Y;V) + E[penalty] over the channels that meet `limits` and use only `allowed` reports.

    Args:
        prior: The probability of each true count, from 0.
        limits: Linear limits that must hold at every true count.
        allowed: [true, reported]: the reports that may be used. By default, all.
        penalty: [true, reported]: a price on each report [bits].
        start: The answer to a similar problem, to begin from.
        tolerance_bits: How near to the optimum the solver must prove that it is [bits].
        zone: A name to give in errors.

    Returns:
        The channel, with its leakage and the proven gap.

    Raises:
        InfeasibleLimit: No channel meets the limits. It prefers to raise the earlier ones.
    """
    prior, costs = _checked(prior, limits, allowed, penalty)
    excess, open_costs = tabulate(limits, costs)
    law = np.full(costs.shape[1], 1 / costs.shape[1])
    if start is not None:
        law = _FRESH_SHARE * law + (1 - _FRESH_SHARE) * (prior @ start.matrix)
    multipliers, matrix = np.zeros(excess.shape[:2]), np.empty(costs.shape)
    if not descend(prior, excess, open_costs, law, multipliers, matrix, tolerance_bits * _NATS_PER_BIT):
        raise diagnose(limits, costs, zone)
    check_limits(matrix, limits)

    leakage_bits = mutual_information_bits(prior, matrix)
    penalty_nats = prior @ (matrix * np.where(matrix > 0, costs, 0)).sum(axis=1)
    bound_nats = lower_bound_nats(prior, excess, open_costs, law, multipliers)
    gap_bits = max(0.0, leakage_bits + float(penalty_nats - bound_nats) / _NATS_PER_BIT)
    if gap_bits > 2 * tolerance_bits:
        log.warning("The design meets its limits, but may leak up to %.2g bit more than the best.", gap_bits)
    return Channel(matrix, leakage_bits, gap_bits)


def lower_bound_nats(
    prior: FloatArray, excess: FloatArray, costs: FloatArray, law: FloatArray, multipliers: FloatArray
) -> float:
    """A value that I(Y;V) + E[costs] cannot fall below while `excess[y] @ matrix[y] <= 0`.

    It holds for any positive `law` and any `multipliers` of 0 or more, however they were found. With
    K = exp(−costs − multipliers · excess), Z = K law and c = Σ_y prior K / Z, Jensen's inequality gives
    I + E[costs] ≥ −Σ prior log Z − log max c. docs/solver.md has the proof.
    """
    log_kernel = -costs - (multipliers[:, None, :] @ excess)[:, 0]
    top = log_kernel.max(axis=1)
    kernel = np.exp(log_kernel - top[:, None])
    sums = kernel @ law
    return float(-prior @ (top + np.log(sums)) - np.log(((prior / sums) @ kernel).max()))


def _checked(
    prior: FloatArray, limits: Sequence[RowLimit], allowed: BoolArray | None, penalty: FloatArray | None
) -> tuple[FloatArray, FloatArray]:
    """The prior, and each report's cost [nats]: infinite where it is barred."""
    prior = np.asarray(prior, float)
    if prior.ndim != 1 or not (prior.size and prior.min() >= 0 and abs(prior.sum() - 1) <= 1e-6):
        raise InputError("The prior must hold a probability for each true count, and sum to 1.")
    shapes = {np.shape(table) for table in (allowed, penalty) if table is not None}
    shapes |= {limit.losses.shape[::2] if limit.losses.ndim == 3 else () for limit in limits}
    shape = shapes.pop() if shapes else (len(prior), len(prior))
    if shapes or len(shape) != 2 or shape[0] != len(prior):
        raise InputError(
            "Limits must be [true, k, reported], other tables [true, reported], all of one size."
        )
    costs = np.zeros(shape) if penalty is None else np.ascontiguousarray(penalty, float) * _NATS_PER_BIT
    if not costs.min() > -np.inf:
        raise InputError("The penalty holds a value that is not a number, or is minus infinity.")
    if allowed is not None:
        costs[~np.asarray(allowed, bool)] = np.inf
    if (cheapest := costs.min(axis=1)).max() == np.inf:
        raise InputError(f"No report is allowed at a count of {cheapest.argmax()}. Allow at least one.")
    # A constant in a row moves neither the answer nor the gap, and a large one would cost precision.
    return prior / prior.sum(), costs - cheapest[:, None]
