"""What each column of a table is for."""

from dataclasses import dataclass, field
from typing import Literal

from hushcount.arrays import BoolArray
from hushcount.exports.names import TOTAL_WORDS, role_name
from hushcount.exports.tables.table import Table
from hushcount.exports.times.roles import Roles

Form = Literal["wide", "long", "moves", "stays", "places"]  # places: a column a person
SERIES_ROLES = ("zone", "sensor", "door", "direction")


@dataclass
class Layout:
    """What each column of a table is for."""

    roles: Roles
    spare: list[int]  # the columns without a role
    text: set[int]  # the columns that hold words
    form: Form = "wide"
    keys: list[int] = field(default_factory=list)  # further parts of the zones' names
    rows: BoolArray | None = None  # those that count people, where others measure something else

    @property
    def numeric(self) -> list[int]:
        """The spare columns that hold numbers, or nothing."""
        return [i for i in self.spare if i not in self.text]

    @property
    def values(self) -> list[int]:
        """The columns that may hold readings."""
        return [self.roles[role] for role in ("count", "in", "out") if role in self.roles] or self.numeric

    def give(self, role: str, position: int) -> None:
        """Give a spare column a role."""
        self.roles[role] = position
        self.spare.remove(position)

    def withdraw(self, role: str) -> None:
        """Make the column of a role spare again."""
        self.spare = sorted([*self.spare, self.roles.pop(role)])


def totals(table: Table, layout: Layout) -> list[int]:
    """Columns such as `mean`, which hold the readings where no other does."""
    return [i for i in layout.numeric if role_name(table.columns[i].name) in TOTAL_WORDS]
