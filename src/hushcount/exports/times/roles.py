"""Which columns hold the time."""

from hushcount.exports.hints import LIST_ROLES, listed
from hushcount.exports.names import IN_WORDS, OUT_WORDS, ROLE_NAMES, is_marked, role_name, words
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.shapes import Shape, usual_shape
from hushcount.exports.times.stamps import DAY_S, LAST_HHMM
from hushcount.exports.unsure import unsure

Roles = dict[str, int]  # a role, and the position of its column
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "epoch", "unix", "ts", "start", "end"}


def find_time_roles(table: Table) -> tuple[Roles, set[int]]:
    """The roles that `--column` gives and those of the time; and every column that holds times.

    `time` holds whole times, or times of day if there is a `date` or a `day`. `end` goes with it.
    """
    given = {role: table.hints.named(role)[0] for role in table.hints.columns if role not in LIST_ROLES}
    roles = {role: table.find(name) for role, name in given.items() if name != "*"}
    table.roles = roles
    if "start" in roles:
        roles["time"] = roles.pop("start")
    shapes = _shapes(table, roles)
    taken = {*roles.values(), *table.given(*LIST_ROLES)}
    free = sorted(set(shapes) - taken, key=lambda i: (_rank(table.columns[i].name), i))
    clocks = [i for i in free if shapes[i] is Shape.CLOCK]
    dates = [i for i in free if shapes[i] is Shape.DATE]
    whole = [i for i in free if shapes[i] in (Shape.STAMP, Shape.NUMBER)]
    if "time" not in roles:
        _refuse_pairs(table, whole)
        if not (choices := clocks if "date" in roles else whole or clocks or dates):
            names = listed((column.name for column in table.columns), 20)
            raise table.error(f"none of the columns {names} holds times. Write them as in 2024-01-31 08:15.")
        roles["time"] = choices[0]
    if shapes.get(roles["time"]) is Shape.CLOCK and "date" not in roles:
        if "day" not in roles and (dates or whole):
            roles["date"] = (dates or whole)[0]
        else:
            _add_days(table, roles)
    ends = [i for i in free if i not in roles.values() and _is_end(table.columns[i].name)]
    if ends:
        roles.setdefault("end", ends[0])
    return roles, set(shapes)


def find_named(table: Table, role: str, taken: set[int]) -> int | None:
    """The free column whose name says best that it has this role."""
    names = {role_name(c.name): i for i, c in reversed(list(enumerate(table.columns))) if i not in taken}
    return next((names[name] for name in ROLE_NAMES[role] if name in names), None)


def _shapes(table: Table, roles: Roles) -> dict[int, Shape]:
    shapes = {}
    for i, column in enumerate(table.columns):
        cells, name = column.sample(), role_name(column.name)
        is_label = is_marked(column.name) or name in ROLE_NAMES["zone"] + ROLE_NAMES["person"]
        found = None if is_label else usual_shape(cells)
        if found is Shape.NUMBER and all(cell.isdigit() and len(cell) == 5 for cell in cells):
            found = Shape.DATE if name in ROLE_NAMES["date"] or i == roles.get("date") else found
        elif found is Shape.STAMP and name in ROLE_NAMES["date"]:
            found = Shape.DATE if all(" 00:00:00" in cell for cell in cells) else found
        elif found is Shape.DATE and name in ROLE_NAMES["time"]:  # 22.13.00
            found = (
                Shape.CLOCK if all(len(c) <= 8 and "." in c and _may_be_clock(c) for c in cells) else found
            )
        elif found is None and (name in ROLE_NAMES["time"] or i == roles.get("time")) and cells:
            found = Shape.CLOCK if sum(map(_may_be_clock, cells)) > len(cells) / 2 else None
        if found is not None:
            shapes[i] = found
    # Beside a written date, whole numbers up to a day's seconds are those, and not a spreadsheet's days.
    for i in [i for i, column in enumerate(table.columns) if _holds_seconds(column)]:
        others = {found for other, found in shapes.items() if other != i}
        if others & {Shape.DATE, Shape.STAMP} and role_name(table.columns[i].name) not in ROLE_NAMES["date"]:
            shapes[i] = Shape.CLOCK
    # Large numbers are times only under a name that says so, or if nothing else is.
    numbers = [i for i in shapes if shapes[i] is Shape.NUMBER and i not in roles.values()]
    numbers = [i for i in numbers if not _says_time(table.columns[i].name)]
    for i in numbers[len(numbers) == len(shapes) :]:
        del shapes[i]
    return shapes


def _holds_seconds(column: Column) -> bool:
    if is_marked(column.name) or not (_says_time(column.name) or "seconds" in words(column.name)):
        return False
    seconds = sorted(
        int(cell) if cell.isdecimal() and len(cell) < 6 else DAY_S + 1 for cell in column.sample()
    )
    return bool(seconds) and seconds[len(seconds) // 2] > LAST_HHMM and seconds[-1] <= DAY_S


def _says_time(name: str) -> bool:
    names = {name for role in ("time", "date", "start", "end") for name in ROLE_NAMES[role]}
    return role_name(name) in names - IN_WORDS - OUT_WORDS or not _TIME_WORDS.isdisjoint(words(name))


def _may_be_clock(cell: str) -> bool:
    hour = cell.replace(",", ".").replace(" ", ".").split(".")[0]
    return hour.isascii() and hour.isdigit() and len(hour) <= 2 and int(hour) <= 24


def _rank(name: str) -> float:
    if role_name(name) in ROLE_NAMES["time"]:
        return ROLE_NAMES["time"].index(role_name(name)) / 100
    if role_name(name) in ROLE_NAMES["start"] + ROLE_NAMES["date"] or not IN_WORDS.isdisjoint(words(name)):
        return 1
    if _is_end(name):
        return 2
    return 1.5 if _TIME_WORDS.intersection(words(name)) else 3


def _is_end(name: str) -> bool:
    return role_name(name) in ROLE_NAMES["end"] or not (OUT_WORDS | {"end"}).isdisjoint(words(name))


def _refuse_pairs(table: Table, whole: list[int]) -> None:
    """Trend logs are sometimes set side by side, each with times of its own."""
    apart = [
        i for i in whole if abs(i - whole[0]) > 1 and _TIME_WORDS.intersection(words(table.columns[i].name))
    ]
    for i in apart:
        first, other = table.columns[whole[0]], table.columns[i]
        is_twin = any(words(first.name)[end] == words(other.name)[end] for end in (slice(1), slice(-1, None)))
        if is_twin and not first.labels.equals(other.labels):
            fault = "two columns hold different times. If each zone has its own, export a file a zone."
            raise unsure(table, fault, [whole[0], i], ["time"])


def _add_days(table: Table, roles: Roles) -> None:
    for role in ("day", "weekday", "holiday", "workday", "weekend"):
        if role not in roles and (found := find_named(table, role, set(roles.values()))) is not None:
            roles[role] = found
    if "day" not in roles:
        fault = "it holds times of day without their dates. Add a column date."
        raise unsure(table, fault, [], ["day"])
