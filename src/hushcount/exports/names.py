"""What the name of a column, a sensor or a place says. The words are English and those of nearby exports."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


# A whole name that gives a column its role, the best first.
ROLE_NAMES = {
    role: tuple(word.replace("_", " ") for word in text.split())
    for role, text in {
        "time": "time timestamp time_stamp datetime date_time last_changed last_updated ts epoch time_of_day "
        "hour zeit zeitstempel uhrzeit tid tijd heure hora",
        "date": "date datum dato fecha",
        "day": "day_id dayid day day_number day_no day_index",
        "weekday": "weekday week_day day_of_week dayofweek dow",
        "holiday": "holiday is_holiday",
        "zone": "zone room space location area place zone_name room_name space_name location_name zone_id "
        "room_id space_id location_id room_number room_no raum rum salle sala zona",
        "count": "count counts people people_count occupancy occupants occupant_count occupancy_count "
        "headcount head_count persons person_count anzahl personen antal value state present_value reading wert",
        "person": "person occupant user employee staff badge resident who person_id user_id employee_id "
        "badge_id occupant_id staff_id",
        "sensor": "entity_id entity sensor sensor_id sensor_name device device_id device_name point point_name "
        "point_id door entrance tag topic name id",
        "start": "start start_time from begin arrival arrived entered enter entry check_in time_in",
        "end": "end end_time to until stop departure departed left leave exit check_out time_out",
        "direction": "direction dir flow flow_id",
        "status": "status quality reliability status_flags",
    }.items()
}
VALUE_NAMES = _set("value state present_value reading wert")  # these do not say what was measured
UNKNOWN_WORDS = _set(
    "nan na n/a null none nil unknown unavailable offline missing no_data error - -- --- ? –"
)
OUTSIDE_WORDS = _set("outside out away not_home absent outdoors") | {"not_home"}
TOTAL_WORDS = _set("total totals subtotal sum summe gesamt average avg mean min max minimum maximum")
IN_WORDS = _set("in ins entries entry enter enters entered entering inflow inbound arrivals ein")
OUT_WORDS = _set("out outs exits exit exited exiting leaving outflow outbound departures aus")

_ASIDE = _set(
    "index row no nr # unnamed unnamed_0 year month week minute second note notes comment comments remark "
    "remarks unit units flags trend_flags timezone time_zone tz weekend is_weekend duration description "
    "floor level"
)
_COUNT = _set(
    "count counts counter people persons person occupant occupants occupancy occ headcount pax visitors "
    "anzahl personen belegung antal personnes personas"
)
_PRESENCE = _set("presence present occupied motion pir")
_MEASURE = _set(
    "temp temperature temperatur température temperatura tmp ° °c °f ℃ degc degf celsius fahrenheit co2 co₂ "
    "ppm ppb humidity rh % percent pct rate ratio utilization utilisation capacity setpoint kwh wh kw lux "
    "illuminance voc tvoc pm2 pm10 pressure hpa damper valve cfm airflow wifi devices battery rssi voltage "
    "linkquality bulb dewpoint radiation rainfall"
)
_PERHAPS_MEASURE = _set(  # a room can be called so, too: the energy lab
    "energy power flow light lights lighting water door window fan air wind solar heating cooling sound noise "
    "speed switch mode signal price cost oat sat rat mat dat znt sp"
)


class Kind(Enum):
    """What a series holds, going by its name alone."""

    PLAIN = auto()  # a name such as "Room 2"
    COUNT = auto()
    PRESENCE = auto()
    MEASURE = auto()  # something other than people
    ASIDE = auto()  # bookkeeping: a row number, a remark, a total


@lru_cache(maxsize=2**16)
def words(name: str) -> tuple[str, ...]:
    """A name's words in lower case: `ZoneTemp1 (°C)` has zone, temp, 1 and °c."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])", " ", name).casefold()
    return tuple(re.findall(r"co2|co₂|pm2|pm10|°[cf]?|[%#℃]|[^\W\d_]+|\d+", spaced))


def role_name(name: str) -> str:
    """A name as the tables of roles have it: in words, and without a unit in brackets."""
    return "" if is_marked(name) else " ".join(words(re.sub(r"\s*[(\[].*[)\]]\s*$", "", name)))


def fold(name: str) -> str:
    """What is left of a name without letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def tidy(name: str) -> str:
    """A name without what cannot be seen: spaces around it, no-break spaces, and accents that stand apart."""
    return unicodedata.normalize("NFC", name).replace("\xa0", " ").strip()


def kind(name: str) -> Kind:
    """What a name promises."""
    found = set(words(name))
    if role_name(name) in _ASIDE or (found and found <= TOTAL_WORDS):
        return Kind.ASIDE
    if found & _MEASURE:
        return Kind.MEASURE
    if found & _PRESENCE:
        return Kind.PRESENCE
    if found & _COUNT:
        return Kind.COUNT
    return Kind.MEASURE if found & _PERHAPS_MEASURE else Kind.PLAIN


def place_words(name: str) -> tuple[str, ...]:
    """The words that say where, and not what: none for `occupant_count`."""
    general = _COUNT | _PRESENCE | VALUE_NAMES | IN_WORDS | OUT_WORDS | TOTAL_WORDS
    return tuple(w for w in words(name) if w not in general and w not in ("sensor", "binary", "number", "of"))


def natural_order(name: str) -> list[str | int]:
    """A key that sorts room 2 before room 10."""
    return [int(p) if i % 2 else p for i, p in enumerate(re.split(r"([0-9]{1,18})", name.casefold()))]


def is_hazard(name: str) -> bool:
    """Whether a spreadsheet would run this text, or a reader trim it or take it for no name at all."""
    runs = name.startswith(("=", "+", "-", "@", "#", "`"))
    return runs or not name or name != tidy(name) or fold(name) in UNKNOWN_WORDS or is_marked(name)


def is_telling(name: str) -> bool:
    """Whether the reader would take this for more than a name."""
    has_role = any(role_name(name) in names for names in ROLE_NAMES.values())
    is_flow = not (IN_WORDS | OUT_WORDS).isdisjoint(words(name))
    return has_role or is_flow or kind(name) is not Kind.PLAIN or fold(name) in OUTSIDE_WORDS


def is_marked(text: str) -> bool:
    """Whether text bears the apostrophe that says, as in a spreadsheet, "this is only a name"."""
    name = text.lstrip("'")
    return name != text and (is_hazard(name) or is_telling(name))


def unmark(text: str) -> str:
    """The name that a cell holds."""
    return text[1:] if is_marked(text) else text
