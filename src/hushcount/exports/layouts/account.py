"""What became of each column: its role, or why it was left out."""

from collections.abc import Sequence

from hushcount.exports.layouts.columns import column_kind, is_aside
from hushcount.exports.layouts.layout import Layout
from hushcount.exports.layouts.tracks import Track
from hushcount.exports.names import Kind
from hushcount.exports.tables.table import Table


def account_for_columns(table: Table, layout: Layout, tracks: Sequence[Track], timed: set[int]) -> None:
    """Put every column among the table's facts. `tracks` are those that were read."""
    roles = table.uses | dict.fromkeys(layout.keys, "site")
    roles |= {track.position: {1: "in", -1: "out", 0: "a zone"}[track.sign] for track in tracks}
    roles |= dict.fromkeys(layout.spare if layout.form == "places" else (), "a person")
    roles |= {i: role for role, i in layout.roles.items() if role != "end" or layout.form == "stays"}
    table.facts["columns"] = {role: table.columns[i].name for role, i in layout.roles.items()}
    table.facts["all_columns"] = [
        {
            "name": table.name(i),
            "role": roles.get(i),
            "left_out": None if i in roles else _why(table, layout, i, timed),
        }
        for i in range(len(table.own_columns))
    ]


def _why(table: Table, layout: Layout, position: int, timed: set[int]) -> str:
    column = table.columns[position]
    if position in table.given("ignore"):
        return "as was asked"
    if position in table.left_out:
        return table.left_out[position]
    if position in timed:
        return "a further time"
    if len(column.labels) == 1:
        return f'"{column.labels[0][:60]}" in every row' if column.labels[0] else "empty"
    if column_kind(column) is Kind.MEASURE:
        return "it measures something else"
    if layout.form not in ("wide", "long"):
        return "neither the person nor the place"
    if is_aside(column):
        return "a label, a remark or a part of the calendar, which tells no rows apart"
    return "words that tell no rows apart" if position in layout.text else "another column holds the values"
