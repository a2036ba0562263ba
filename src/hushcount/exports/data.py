"""The one reader of counts, traces and other readings. docs/files.md says what it takes."""

import logging
from functools import partial
from typing import Any, cast

from hushcount.exports.advice import read_or_advise
from hushcount.exports.hints import Hints
from hushcount.exports.reading import Reading, Wanted, read_once
from hushcount.exports.tables.sources import Sources
from hushcount.occupancy.counts import Counts, Minutes
from hushcount.occupancy.traces import Traces

log = logging.getLogger(__name__)

Source = Any  # a path or a data frame, or a sequence of them


def read_data(source: Source, **options: Any) -> Counts | Traces:
    """Read counts or traces, whichever an export holds. What was assumed is logged.

    Args:
        source: A path, a pandas or Polars data frame, or a list of them. Several are set side by side where
            they hold other zones, and end to end where they hold other times.
        **options: Those of `read_counts`. An error names any that are needed.

    Returns:
        Counts or traces, a row a minute, with -1 for unknown.

    Raises:
        InputError: A file is faulty, or can be read in more than one way.
    """
    return cast(Counts | Traces, logged(read_with_notes(source, Hints.of(options))))


def read_counts(source: Source, **options: Any) -> Counts:
    """Read head counts from an export. Traces are summed. What was assumed is logged.

    Args:
        source: A path, a pandas or Polars data frame, or a list of them. Several are set side by side where
            they hold other zones, and end to end where they hold other times.
        **options: For files that do not speak for themselves. An error names those that are needed.

            - `timezone`: The building's zone, such as "Europe/Copenhagen" or "+08:00".
            - `columns`: The column that has a role, as in {"time": "Zeit"}. The roles are time, date, day,
              weekday, zone, count, person, start, end, in, out, direction and door; and site, status and
              ignore, which may have a list of columns. "FILE" stands for a column of the file's name.
            - `zones`: Read only these zones or columns. "*" matches any text, and "NEW=OLD" renames.
            - `header`: Names for all columns, where the file has none or in place of its own.
            - `sheet`: A workbook's sheet, or "*" for all.
            - `encoding`: A legacy code page, such as "cp1250".
            - `decimal`: The decimal mark, "point" or "comma".
            - `date_order`: "dmy", "mdy" or "ymd".
            - `monday`: Monday's number, in a file of weekdays without dates.
            - `hold`: How long a reading holds at most [min], or "until-next".
            - `inward`: The way in, in a column of directions.
            - `good`: The values of a status column that mean a sound reading.
            - `blank`: An empty cell among counts is "unknown" (the default), or means an "empty" room.
            - `on_invalid`: At a cell that cannot be right, "stop" (the default) or "skip" it as unknown.

    Returns:
        The people in each zone at each minute, with -1 for unknown.

    Raises:
        InputError: A file is faulty, or can be read in more than one way.
    """
    data = read_data(source, **options)
    return data.counts() if isinstance(data, Traces) else data


def read_traces(source: Source, **options: Any) -> Traces:
    """Read where each person is. A file of counts is refused. What was assumed is logged.

    Args:
        source: A path, a pandas or Polars data frame, or a list of them. Several are set side by side where
            they hold other zones, and end to end where they hold other times.
        **options: Those of `read_counts`. An error names any that are needed.

    Returns:
        Each person's place at each minute, with -1 for unknown.

    Raises:
        InputError: A file is faulty, or can be read in more than one way.
    """
    return cast(Traces, logged(read_with_notes(source, Hints.of(options), "traces")))


def read_readings(source: Source, **options: Any) -> Minutes:
    """Read other readings of each zone, such as CO2. What was assumed is logged.

    Args:
        source: A path, a pandas or Polars data frame, or a list of them. Several are set side by side where
            they hold other zones, and end to end where they hold other times.
        **options: Those of `read_counts`. An error names any that are needed.

    Returns:
        Floats [minute, zone] in the file's own unit, with NaN for unknown.

    Raises:
        InputError: A file is faulty, or can be read in more than one way.
    """
    return logged(read_with_notes(source, Hints.of(options), "readings"))


def read_with_notes(source: Source, hints: Hints, wanted: Wanted = "people") -> Reading:
    """The data, with its notes not yet logged."""
    sources = source if isinstance(source, Sources) else Sources(source)
    return read_or_advise(partial(read_once, sources, wanted), hints)


def logged(reading: Reading) -> Minutes:
    """The data, once its notes are logged."""
    for level, text in reading.notes:
        log.log(level, "%s", text)
    return reading.data
