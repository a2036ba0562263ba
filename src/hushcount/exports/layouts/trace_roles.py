"""The columns of a table that names people."""

from hushcount.exports.layouts.keys import varies_within
from hushcount.exports.layouts.layout import Layout
from hushcount.exports.names import OUTSIDE_WORDS, fold, is_site, role_name
from hushcount.exports.names import ROLE_NAMES as NAMES
from hushcount.exports.questions import Choice
from hushcount.exports.tables.numbers import is_unknown
from hushcount.exports.tables.table import Table
from hushcount.exports.unsure import unsure


def shape_traces(table: Table, layout: Layout, timed: set[int]) -> None:
    """Settle whether rows are moves or stays, and which columns name their places."""
    roles = layout.roles
    if "zone" not in roles:
        fault = f'column "{table.name(roles["person"])}" names people, but no column says where they are.'
        raise unsure(table, fault, layout.spare, ["zone", "ignore"])
    time = table.name(roles["time"])
    ends = sorted(timed - {*roles.values(), *table.given("ignore")})
    if "end" not in roles and "time" not in table.hints.columns:
        if ends and role_name(time) not in NAMES["time"]:
            raise unsure(table, "it has two times a row.", [roles["time"], *ends], ["start", "end", "time"])
        if lengths := [c.name for c in table.columns if role_name(c.name) == "duration"]:
            moves = Choice("a row is a move, with one for leaving too", "column", {"time": time})
            raise table.question(f'its stays have a "{lengths[0]}" and no end.', [moves], "Add a column end.")
    layout.form = "stays" if "end" in roles else "moves"
    layout.keys = sorted([*table.given("site"), *_sites_of_places(table, layout)])


def _sites_of_places(table: Table, layout: Layout) -> list[int]:
    """The columns such as `floor` that tell apart places of one name."""
    zone, person = (table.columns[layout.roles[role]] for role in ("zone", "person"))
    if not (sites := [i for i in layout.spare if is_site(table.name(i))]):
        return []
    inside = (~is_unknown(zone.labels) & [fold(label) not in OUTSIDE_WORDS for label in zone.labels])[
        zone.codes
    ]
    sites = [i for i in sites if varies_within(zone.codes[inside], table.columns[i].codes[inside])]
    for i in sites:
        if not varies_within(person.codes, table.columns[i].codes):
            fault = (
                f'column "{table.name(i)}" tells apart places of one name, but never changes for a person.'
            )
            raise unsure(table, fault, [i], ["site", "ignore"])
    return sites
