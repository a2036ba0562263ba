"""The one door for data that a caller hands in: counts, traces, a data frame or a path."""

import logging
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from hushcount.errors import InputError
from hushcount.exports.quantities import pick_quantity
from hushcount.occupancy.counts import Counts, Minutes
from hushcount.occupancy.traces import Traces

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

log = logging.getLogger(__name__)

Data: TypeAlias = "Counts | Traces | pd.DataFrame | pl.DataFrame | str | os.PathLike[str]"


def as_data(data: Data, argument: str = "data") -> Counts | Traces:
    """Counts or traces as they are, and a data frame or a file as the reader takes it without options."""
    if isinstance(data, Counts | Traces):
        return data
    reader = _reader(data, argument, "counts or traces")
    reading = reader.read_with_notes(data, reader.Hints())
    for _, note in reading.notes:  # the caller chose no options, and must hear of a column that was left out
        log.warning("%s", note)
    return reading.data


def as_counts(data: Data, argument: str = "data") -> Counts:
    """Head counts. Traces are summed, since their values are places."""
    data = as_data(data, argument)
    return data.counts() if isinstance(data, Traces) else data


def as_traces(data: Data, argument: str = "data") -> Traces:
    """Traces, which counts cannot stand in for."""
    data = as_data(data, argument)
    if not isinstance(data, Traces):
        raise InputError(
            f"`{argument}` holds counts, which do not say who was where. "
            "Give traces: a table with the columns time, person and zone."
        )
    return data


def as_readings(data: "Minutes | Data", argument: str = "readings", zones: Sequence[str] = ()) -> Minutes:
    """Measured values with NaN for unknown. Of several quantities, the `zones` get the one that `argument` names."""
    if isinstance(data, Traces):
        raise InputError(f"`{argument}` holds traces. Give readings such as CO2, a column a zone.")
    if isinstance(data, Counts):
        values: Any = np.where(data.known, data.values, np.nan)
        return Minutes(data.start_minute, data.zones, values, data.timezone)
    readings = data if isinstance(data, Minutes) else _reader(data, argument, "readings").read_readings(data)
    return pick_quantity(readings, argument.lower(), zones) if zones else readings


def _reader(source: object, argument: str, wanted: str) -> Any:
    library = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if not (isinstance(source, str | os.PathLike) or library & {"pandas", "polars"}):
        found = "other readings" if isinstance(source, Minutes) else f"a {type(source).__name__}"
        raise InputError(
            f"`{argument}` must be {wanted}, not {found}. Give what a read_ function returns, a path, "
            "or a pandas or Polars data frame with times."
        )
    from hushcount.exports import data  # only now, for the gateway must run without Polars in memory

    return data
