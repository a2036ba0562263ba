"""Where each person is, a row a minute and a column a person."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from hushcount.display import Row, some
from hushcount.errors import InputError
from hushcount.frames import import_pandas
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

OUTSIDE = "outside"


@dataclass(frozen=True, eq=False)
class Traces(Minutes):
    """Each person's place (X) at each minute.

    Attributes:
        start_minute: The first row's time in minutes since 1970: UTC, or the wall clock as written if
            `timezone` is None.
        zones: The zones' names.
        values: [minute, person]: 0 is outside and n is `zones[n - 1]`, as in the paper; or `UNKNOWN`.
        timezone: An IANA name or an offset such as "+08:00". None if the times came without one.
        people: The people's names.
    """

    people: tuple[str, ...] = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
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
        """Sum the people in each zone.

        Returns:
            The head counts. Somebody whose place is unknown could be in any zone, so all are unknown then.
        """
        totals = np.zeros((len(self), len(self.places)), np.int16)
        rows = np.arange(len(self))
        for places in self.values.T:
            totals[rows, np.maximum(places, 0)] += 1
        totals[~self.known.all(axis=1)] = UNKNOWN
        return Counts(self.start_minute, self.zones, totals[:, 1:], self.timezone)

    def to_pandas(self) -> "pd.DataFrame":
        """Make a pandas data frame, which needs pandas.

        Returns:
            The rows of `to_polars`, with `time` as the index.
        """
        labelled = import_pandas().Categorical.from_codes
        places, codes = np.unique(self.places, return_inverse=True)  # a zone may be called as outside is
        columns = {
            "person": labelled(np.tile(np.arange(len(self.people)), len(self)), self.people),
            "zone": labelled(np.append(codes, UNKNOWN)[self.values.ravel()], places),
        }
        return import_pandas().DataFrame(columns, self._pandas_times().repeat(len(self.people)))

    def to_polars(self) -> "pl.DataFrame":
        """Make a Polars data frame.

        Returns:
            `time`, `person` and `zone`, with a row for each person at each minute. The zone is "outside" for
            somebody who is in none, and null where it is unknown.
        """
        import polars as pl

        minutes, people = np.divmod(np.arange(self.values.size), len(self.people))
        return pl.DataFrame(
            [
                self._polars_times().gather(minutes),
                pl.Series("person", self.people, pl.Categorical).gather(people),
                pl.Series("zone", [None, *self.places], pl.Categorical).gather(self.values.ravel() + 1),
            ]
        )

    def _facts(self) -> Row:
        return {"people": some(self.people), **super()._facts()}
