"""What a time looks like. The patterns suit both Python and Polars, and text in lower case."""

import re
from enum import Enum, auto
from functools import lru_cache

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_PART = r"[0-9]{1,4}|[a-zäéû]{3,9}"
_JOIN = r"(?:st|nd|rd|th)?(?:[-/.年月] ?|,? )"
DATE = rf"{_WEEKDAY}(?P<a>{_PART}){_JOIN}(?P<b>{_PART}){_JOIN}(?P<c>[0-9]{{1,4}})[.日]?"
_REST = (
    r"(?:[:.](?P<second>[0-9]{1,2})(?:[.,:](?P<fraction>[0-9]+))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?P<zone>[a-z]{1,5})? ?(?P<offset>[-+][0-9]{1,2}(?::?[0-9]{2})?)?"
    r"(?: ?[\[(].*[\])]| [a-z]{3,5})?"
)
CLOCK = rf"(?P<hour>[0-9]{{1,2}}):(?P<minute>[0-9]{{2}}){_REST}"
STAMP = rf"{DATE}(?:(?:t|_|,? +|,? at | - )(?P<hour>[0-9]{{1,2}})(?:[:.h](?P<minute>[0-9]{{2}}))?{_REST})?"
COMPACT = (
    r"^((?:19|20)[0-9]{2})(0[1-9]|1[0-2])([0-3][0-9])[t _]?(?:([0-2][0-9]):?([0-5][0-9]):?([0-5][0-9])?)?"
)
# Forms that are rewritten first: a pattern, and the order in which its groups make the usual form.
REWRITES = (
    (r"^(.*[0-9](?:z|[-+][0-9]{2}:[0-9]{2})) [a-z][-+/_a-z0-9]*$", (1,)),  # Haystack: ...-04:00 New_York
    (
        rf"^{_WEEKDAY}([a-z]+ [0-9]+|[0-9]+ [a-z]+) ([0-9]+:[0-9]{{2}}.*) ([0-9]{{4}})$",
        (1, 3, 2),
    ),  # Java and Unix
)
SERIALS = (20_000, 80_000)  # a spreadsheet's days: 1954 to 2119
FIRST_EPOCH_S = 10**8  # 1973

_REWRITES = [(re.compile(pattern), order) for pattern, order in REWRITES]
_STAMP, _CLOCK = re.compile(STAMP), re.compile(CLOCK)
_COMPACT = re.compile(COMPACT + r"(?:\.[0-9]+)?(?:z|[-+][0-9:]{2,5})?")
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?(?:e\+?[0-9]{1,2})?")


class Shape(Enum):
    """How much of a time a cell gives."""

    STAMP = auto()
    DATE = auto()
    CLOCK = auto()
    NUMBER = auto()  # as large as a spreadsheet's serial or an epoch time


@lru_cache(maxsize=4096)
def shape(cell: str) -> Shape | None:
    """The shape of a cell, or None if it is no time."""
    text = " ".join(cell.lower().lstrip("'").split())
    for pattern, order in _REWRITES if " " in text[12:] else ():
        if match := pattern.match(text):
            text = " ".join(match[group] for group in order)
    if (match := _STAMP.fullmatch(text)) and (match["a"].isdigit() or match["b"].isdigit()):
        return Shape.STAMP if match["hour"] else Shape.DATE
    if _CLOCK.fullmatch(text):
        return Shape.CLOCK
    if match := _COMPACT.fullmatch(text):
        return Shape.STAMP if match[4] else Shape.DATE
    if _NUMBER.fullmatch(text):
        number = float(text.replace(",", "."))
        return Shape.NUMBER if SERIALS[0] < number < SERIALS[1] or number >= FIRST_EPOCH_S else None
    return None


def usual_shape(cells: list[str]) -> Shape | None:
    """The shape of most cells. Dates among whole times are their midnights."""
    found = [shape(cell) for cell in cells]
    if 2 * found.count(None) > len(found) or not found:
        return None
    usual = max(Shape, key=found.count)
    return Shape.STAMP if usual is Shape.DATE and Shape.STAMP in found else usual
