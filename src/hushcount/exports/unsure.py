"""The one way to be unsure of a column: show the columns, and the options that say what one is for."""

from collections.abc import Collection, Iterable, Sequence

from hushcount.exports.hints import FILE
from hushcount.exports.names import Kind, kind
from hushcount.exports.questions import Choice, Question
from hushcount.exports.tables.table import Column, Table
from hushcount.wording import Message, Option, printable

UNSURE = "?"
Shown = tuple[str, Column, str]  # a name, its cells, and what it was taken for
_MOST_ROWS, _NAME_CHARS, _VALUE_CHARS = 10, 32, 26
_BY_NAME = {Kind.MEASURE: "not people", Kind.ASIDE: "a label or remark"}
_ROLES = {
    "count": "holds the values of every row",
    "zone": "names the zone of each row",
    "site": "is part of the zone's name, as a floor is",
    "door": "names the doors of one zone, which add up",
    "in": "counts the people who come in",
    "out": "counts the people who leave",
    "person": "names the person of each row",
    "status": "says whether a reading is sound",
    "time": "holds the one time of each row",
    "start": "holds the start of a stay",
    "end": "holds the end of a stay",
    "day": "numbers the days",
    "ignore": "is no zone and tells none apart (may be repeated)",
}
_WAYS = {role: (Option("column", {role: "NAME"}), f"NAME {text}") for role, text in _ROLES.items()} | {
    "zones": (Option("zone", ["NAME"]), "NAME is a zone (repeat it for each; * matches any text)"),
    "all zones": (Option("zone", ["*"]), "every series of numbers is a zone"),
    "all people": (Option("column", {"person": "*"}), "every column is a person, and holds their places"),
    "file person": (Option("column", {"person": FILE}), "each file is one person"),
    "inward": (Option("inward", "NAME"), "all pairs are door flows, and NAME is one of the ways in"),
    "good": (Option("good", ["VALUE"]), "this status means a sound reading (may be repeated)"),
    "header": (Option("header", "NAME,NAME,..."), "these are its zones, or roles such as count"),
}


def unsure(
    table: Table,
    fault: str,
    doubted: Collection[int],
    ways: Sequence[str],
    choices: Iterable[Choice] = (),
    series: Sequence[Shown] = (),
) -> Question:
    """A question about the `doubted` columns, or about `series` that share a column.

    `ways` are keys of `_WAYS`. Give `choices` only where they lose no zone, and no other reading is plausible.
    """
    uses = table.left_out | table.uses | {i: role for role, i in table.roles.items()}
    uses |= dict.fromkeys(doubted, UNSURE)
    rows = [
        (table.name(i), column, uses.get(i) or _BY_NAME.get(kind(column.name), "nothing yet"))
        for i, column in enumerate(table.own_columns)
    ] + list(series)
    # Where there are too many, those in doubt leave room for a few of the others.
    in_doubt = [n for n, row in enumerate(rows) if row[2] == UNSURE]
    kept = sorted(list(dict.fromkeys([*in_doubt[: _MOST_ROWS - 4], *range(len(rows))]))[:_MOST_ROWS])
    cells = [("Column", "Some values", "Taken for")] + [
        (_clipped(name, _NAME_CHARS), _some_values(column), use)
        for name, column, use in (rows[n] for n in kept)
    ]
    widths = [max(len(row[k]) for row in cells) for k in (0, 1)]
    lines = [f"  {name:<{widths[0]}}  {values:<{widths[1]}}  {use}" for name, values, use in cells]
    lines += [f"  and {len(rows) - len(kept)} more"] * (len(rows) > len(kept))
    options = [Message("  ", _WAYS[way][0], f"  if {_WAYS[way][1]}") for way in ways]
    return Question(f"{table.source}: {fault}", choices, columns=[*lines, "Say what it holds:", *options])


def _some_values(column: Column) -> str:
    values = [_clipped(label, _VALUE_CHARS) for label in column.labels.head(6) if label] or ["(empty)"]
    while len(", ".join(values)) > _VALUE_CHARS:
        values.pop()
    return ", ".join(values)


def _clipped(text: str, width: int) -> str:
    """The names of a building's points differ at their ends."""
    text = printable(text)
    return text if len(text) <= width else f"{text[: width // 3]}...{text[width // 3 + 3 - width :]}"
