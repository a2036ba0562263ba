"""One zone's law of reports, in whole-number weights, and the draw that `apply` and the gateway make."""

import secrets
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.display import Displayed, Row
from hushcount.errors import InputError
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.counts import UNKNOWN

FINE_BITS = 40  # rounding moves no limit by more than a solver's own tolerance
COARSE_BITS = 15  # two bytes a weight, for the large tables of `adaptive`


@dataclass(frozen=True, eq=False)
class Rule(Displayed):
    """P(reported | true, previous report, time slot) for one zone.

    The slot and previous axes have length 1 where the rule ignores them.

    Attributes:
        levels: The counts that can be reported, rising to the capacity.
        rows: For each true count from 0 to the capacity, its row of `weights`.
        weights: [slot, previous level, row, level]. The last axis sums to one power of two.
        prior: [slot, row]: the law of the true count that the design assumed, if any.
    """

    levels: IntArray
    rows: IntArray
    weights: IntArray
    prior: FloatArray | None = None

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise InputError(f"Not a valid rule: {fault}.")

    @classmethod
    def from_matrix(cls, matrix: FloatArray, prior: FloatArray | None = None) -> "Rule":
        """Make a rule without memory from probabilities.

        Args:
            matrix: [true, reported], or [slot, true, reported] for all 48 slots, over the counts 0 to the capacity.
            prior: [slot, true]: the law of the true count to record with it.

        Returns:
            The rule, rounded to whole-number weights.
        """
        table = np.asarray(matrix, float)
        if table.ndim not in (2, 3) or table.shape[-1] != table.shape[-2]:
            raise InputError("A mechanism's matrix must be square: a row and a column for each count from 0.")
        counts = np.arange(table.shape[-1])
        return cls(counts, counts, to_weights(table.reshape(-1, 1, len(counts), len(counts))), prior)

    @property
    def capacity(self) -> int:
        """The largest count."""
        return len(self.rows) - 1

    @property
    def total(self) -> int:
        """What each row of weights sums to."""
        return int(self.weights[0, 0, 0].sum())

    @property
    def is_certain(self) -> bool:
        """Whether the rule leaves nothing to chance, so that one run stands for all."""
        return bool((self.weights.max(axis=-1) == self.total).all())

    @property
    def table(self) -> FloatArray:
        """The probabilities: [slot, previous level, row, level]."""
        return self.weights / self.total

    def matrix(self, slot: int = 0, previous: int = 0) -> FloatArray:
        """P(reported | true) in one slot, after one report.

        Args:
            slot: 0 to 23 are the hours of a workday, and 24 to 47 those of any other day.
            previous: The count that was reported last.

        Returns:
            Probabilities as [true, reported], from 0 to the capacity.
        """
        if not 0 <= slot < SLOTS:
            raise InputError(f"`slot` is {slot}. Give 0 to 23 for a workday's hours, or 24 to 47 for others.")
        slots, memory = self.weights.shape[:2]
        weights = self.weights[slot % slots, self.level_of(previous) % memory]
        matrix = np.zeros((len(self.rows), len(self.rows)))
        matrix[:, self.levels] = weights[self.rows] / self.total
        return matrix

    def level_of(self, reported: int) -> int:
        """Find a count among the levels.

        Args:
            reported: A head count.

        Returns:
            The index of the first level at or above it, or else of the last.
        """
        return min(int(np.searchsorted(self.levels, reported)), len(self.levels) - 1)

    def draw(
        self, counts: IntArray, slots: IntArray, previous: int = 0, rng: np.random.Generator | None = None
    ) -> IntArray:
        """One report for each true count, in turn.

        Args:
            counts: The true count at each draw. One above the capacity reports the capacity.
            slots: The time slot of each draw.
            previous: The count that was reported before the first.
            rng: For experiments only. Without it the system's secure generator draws.

        Returns:
            The reported counts. An unknown count stays unknown, and the draw after it follows the last
            report that was made.
        """
        known = counts != UNKNOWN
        true, (slot_count, memory, row_count, level_count) = counts[known], self.weights.shape
        # Every row sums to `total`, so one running sum over the table serves them all.
        running = np.cumsum(self.weights, dtype=np.int64)
        context = (slots[known].astype(np.int64) % slot_count)[:, None] * memory + np.arange(memory)
        row = context * row_count + self.rows[np.minimum(true, self.capacity)][:, None]
        tickets = row * self.total + _tickets(len(true), self.total, rng)[:, None]
        choices = np.searchsorted(running, tickets, side="right") - row * level_count  # [draw, previous]
        choices[true > self.capacity] = level_count - 1
        reported = np.full(len(counts), UNKNOWN, np.int16)
        if memory == 1:
            reported[known] = self.levels[choices[:, 0]]
        else:
            level, flat = self.level_of(previous), choices.ravel().data
            reported[known] = self.levels[[level := flat[at + level] for at in range(0, len(flat), memory)]]
        return reported

    def _facts(self) -> Row:
        slots, memory = self.weights.shape[:2]
        return {
            "capacity": self.capacity,
            "levels": len(self.levels),
            "follows the hour": slots > 1,
            "follows the last report": memory > 1,
        }

    def _fault(self) -> str | None:
        levels, rows, weights = self.levels, self.rows, self.weights
        if levels.ndim != 1 or rows.ndim != 1 or weights.ndim != 4 or not (weights.size and rows.size):
            return "its tables have the wrong shape"
        slots, memory, row_count, level_count = weights.shape
        if slots not in (1, SLOTS) or memory not in (1, level_count) or level_count != len(levels):
            return "its weights do not fit its slots and levels"
        if levels[0] < 0 or (levels[1:] <= levels[:-1]).any() or levels[-1] != self.capacity:
            return "its levels do not rise from 0 or more to the capacity"
        if rows.min() < 0 or rows.max() >= row_count:
            return "a count has no row"
        total = self.total
        if weights.min() < 0 or weights.max() > total or (weights.sum(axis=-1) != total).any():
            return "its rows of weights differ in their sums"
        if total.bit_count() != 1 or total > 2**FINE_BITS or total * slots * memory * row_count >= 2**63:
            return f"its rows of weights do not sum to a power of two, at most 2^{FINE_BITS}"
        if self.prior is not None and (self.prior.shape != (SLOTS, row_count) or not (self.prior >= 0).all()):
            return "its prior does not fit its rows"
        return None


def to_weights(table: FloatArray, bits: int = FINE_BITS) -> IntArray:
    """Round probabilities (the last axis) to whole numbers that sum to 2^bits.

    A zero stays zero, and the rounding only moves weight to higher reports, which is the side with more air.
    """
    running = np.cumsum(table, axis=-1)
    sums = running[..., -1:]
    if not (table.size and table.min() >= 0 and np.abs(sums - 1).max() <= 1e-6):
        raise InputError("Each row of a mechanism must hold probabilities that sum to 1.")
    edges = (running / sums * 2**bits).astype(np.min_scalar_type(2**bits))
    weights = edges.copy()
    weights.ravel()[1:] -= edges.ravel()[:-1]  # along the short last axis it would take several times as long
    weights[..., 0] = edges[..., 0]
    return weights


def _tickets(count: int, total: int, rng: np.random.Generator | None) -> IntArray:
    """Uniform whole numbers below `total`, a power of two: no float and no bias."""
    if rng is not None:
        return rng.integers(total, size=count)
    return np.frombuffer(secrets.token_bytes(8 * count), np.int64) & (total - 1)
