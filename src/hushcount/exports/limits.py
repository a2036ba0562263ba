"""How much is read. Each limit is far above real use, and is checked before the memory is taken."""

from hushcount.errors import InputError
from hushcount.occupancy.clock import DAY_MIN, to_datetime
from hushcount.wording import Option

MAX_TABLE_BYTES = 4 * 10**9  # after unpacking
MAX_WORKBOOK_BYTES = 10**9  # after unpacking; a sheet is held in memory whole
MAX_SETTINGS_BYTES = 10**8  # TOML and Brick
MAX_LINE_BYTES = 10**7
MAX_COLUMNS = 10_000  # of a table; also zones, and people
MAX_SPAN_DAYS = 3660
MAX_CELLS = 10**9  # minutes × zones, or minutes × people
MAX_COUNT = 10_000  # far below the 32767 and 65535 that a failed sensor sends
STRAY_DAYS = 366  # a few rows this far from all others have a wrong clock


def check_bytes(source: str, size: int, limit: int) -> None:
    """Refuse a file that is too large."""
    if size > limit:
        raise InputError(
            f"{source}: it holds more than the limit of {limit // 10**6:,} MB. Export a part of it."
        )


def check_columns(source: str, count: int, what: str) -> None:
    """Refuse too many columns, zones or people."""
    if count > MAX_COLUMNS:
        raise InputError(
            f"{source}: it has {count:,} {what}, and the limit is {MAX_COLUMNS:,}. Export a part of it."
        )


def check_grid(source: str, first_minute: int, stop_minute: int, columns: int) -> None:
    """Refuse a grid of minutes that would be too long or too large."""
    minutes = stop_minute - first_minute
    span = f"from {to_datetime(first_minute):%Y-%m-%d} to {to_datetime(stop_minute - 1):%Y-%m-%d}"
    if minutes > MAX_SPAN_DAYS * DAY_MIN:
        raise InputError(
            f"{source}: the times run {span}, and the limit is {MAX_SPAN_DAYS:,} days. "
            "Correct the times that are wrong, or export a shorter span."
        )
    if minutes * columns > MAX_CELLS:
        raise InputError(
            f"{source}: {columns:,} zones or people {span} make {minutes * columns:,} values, and the limit "
            f"is {MAX_CELLS:,}. Export a shorter span, or choose zones with ",
            Option("zone"),
            ".",
        )
