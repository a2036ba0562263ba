"""Where each person is, a row a minute and a column a person."""

from dataclasses import dataclass, field

import numpy as np

from hushcount.errors import InputError
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes

OUTSIDE = "outside"


@dataclass(frozen=True, eq=False)
class Traces(Minutes):
    """Each person's place (X): 0 is outside, and n is `zones[n - 1]`, as in the paper."""

    people: tuple[str, ...] = field(kw_only=True)

    def __post_init__(self) -> None:
        values = np.asarray(self.values)
        if values.ndim != 2 or values.shape[1] != len(self.people) or values.dtype.kind not in "iu":
            raise InputError(f"Traces need whole numbers of shape [minutes, {len(self.people)} people].")
        if values.size and not UNKNOWN <= values.min() <= values.max() <= len(self.zones):
            raise InputError(
                f"A place must lie between 0 and {len(self.zones)}, or be {UNKNOWN} for unknown."
            )
        object.__setattr__(self, "values", values.astype(np.int16, copy=False))

    @property
    def places(self) -> tuple[str, ...]:
        """The name of each value."""
        return (OUTSIDE, *self.zones)

    def counts(self) -> Counts:
        """The head counts. Somebody whose place is unknown could be in any zone, so all are unknown then."""
        totals = np.zeros((len(self), len(self.places)), np.int16)
        rows = np.arange(len(self))
        for places in self.values.T:
            totals[rows, np.maximum(places, 0)] += 1
        totals[~self.known.all(axis=1)] = UNKNOWN
        return Counts(self.start_minute, self.zones, totals[:, 1:], self.timezone)


def as_counts(data: Counts | Traces) -> Counts:
    """Counts as they are, and traces summed."""
    return data.counts() if isinstance(data, Traces) else data
