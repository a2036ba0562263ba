"""Data frames for notebooks. Each library is imported when it is asked for, and pandas may be missing."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hushcount.errors import HushcountError


def import_pandas() -> Any:
    """The module pandas, or an error that says how to get it."""
    try:
        import pandas
    except ImportError:
        raise HushcountError(
            "pandas is not installed. Run pip install pandas, or call to_polars() instead."
        ) from None
    return pandas


def flat_columns(records: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Nested records as columns, with None where a record lacks one.

    The names of nested fields are joined by dots. A mean keeps the name of its figure, so that `cost` stands
    beside `cost.sd`, and the ends of an interval are `.low` and `.high`.
    """
    rows = [dict(_cells("", record)) for record in records]
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = {name: [row.get(name) for row in rows] for name in names}
    return {
        name: cells
        for name, cells in columns.items()
        # A part that only some records have leaves an empty column under its own name.
        if any(cell is not None for cell in cells) or not any(n.startswith(f"{name}.") for n in names)
    }


def _cells(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, tuple) and len(value) == 2:
        value = dict(zip(("low", "high"), value, strict=True))
    if not isinstance(value, Mapping):
        yield name, value
        return
    for key, inner in value.items():
        yield from _cells(name if key == "mean" else f"{name}.{key}".removeprefix("."), inner)
