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
        "workday": "workday is_workday work_day working_day is_working_day workingday business_day",
        "weekend": "weekend is_weekend",
        "zone": "zone room space location area place zone_name room_name space_name location_name zone_id "
        "room_id space_id location_id room_number room_no raum rum salle sala zona",
        "count": "count counts people people_count occupancy occupants occupant_count occupancy_count "
        "headcount head_count persons person_count anzahl personen antal value state present_value reading wert",
        "person": "person occupant user employee staff badge resident who person_id user_id employee_id "
        "badge_id occupant_id staff_id",
        "sensor": "entity_id entity sensor sensor_id sensor_name device device_id device_name point point_name "
        "point_id door entrance tag topic name id",
        "door": "door entrance",
        "start": "start start_time from begin arrival arrived entered enter entry check_in time_in",
        "end": "end end_time to until stop departure departed left leave exit check_out time_out",
        "direction": "direction dir flow flow_id",
    }.items()
}
VALUE_NAMES = _set("value state present_value reading wert")  # these do not say what was measured
UNKNOWN_WORDS = _set(
    "nan na n/a null none nil unknown unavailable offline missing no_data error - -- --- ? – undefined nodata "
    "no_value no_reading not_available invalid n.a. nat <na> \\n (null) {null} <null> [null]"
)
OUTSIDE_WORDS = _set("outside out away not_home absent outdoors") | {"not_home"}
TOTAL_WORDS = _set("total totals subtotal sum summe gesamt average avg mean min max minimum maximum")
IN_WORDS = _set(
    "in ins entries entry enter enters entered entering inflow inbound arrivals ein incoming ingress entrances "
    "inward inwards eintritte entrées entradas"
)
OUT_WORDS = _set(
    "out outs exits exit exited exiting leaving outflow outbound departures aus outgoing egress outward "
    "outwards austritte sorties salidas"
)

_ASIDE = _set(
    "index row no nr # unnamed unnamed_0 year month week minute second note notes comment comments remark "
    "remarks unit units flags trend_flags timezone time_zone tz weekend is_weekend duration description "
    "floor level rownum rowid row_number line line_number record sample step sequence offset elapsed"
)
_CALENDAR = _set(
    "year month week day days hour hours minute second weekday workday workingday weekend holiday holidays "
    "vacation semester term season quarter date time timestamp dow doy dst daytime shift period timeslot "
    "dayofweek dayofyear weekofyear isweekend isholiday isworkday feiertag wochentag werktag wochenende"
)
_OF_CALENDAR = _set(
    "of the during start end number no nr num flag type name work working business office opening open school "
    "public bank exam peak off after iso local sin cos"
)
_SITE = _set(
    "site building bldg facility campus floor storey wing block branch store venue tenant city standort gebäude "
    "etage bâtiment edificio"
)
_IDENTIFIER = _set("id uid uuid guid idx index seq serial eui deveui")
_OF_IDENTIFIER = _IDENTIFIER | _set("name number no nr num label mac code key")
_DEVICE = _set(
    "device sensor camera cam node counter gateway channel unit source entity lane line gate door host"
)
_STATUS = _set(
    "status quality reliability health validity valid invalid fault faulty error online offline qc ok available "
    "availability connected"
)
_OF_STATUS = _DEVICE | _set("data reading value point count signal code flag flags is has state q")
MOTION_WORDS = _set("motion pir movement")
_TALLY = _set("count counts counter anzahl antal")  # these do not say what was counted
_COUNT = _TALLY | _set(
    "people persons person occupant occupants occupancy occ headcount pax visitors "
    "personen belegung personnes personas"
)
_PRESENCE = _set("presence present occupied") | MOTION_WORDS
_MEASURE = _set(
    "temp temperature temperatur température temperatura tmp ° °c °f ℃ degc degf celsius fahrenheit co2 co₂ "
    "ppm ppb humidity rh % percent pct rate ratio utilization utilisation capacity setpoint kwh wh kw lux "
    "illuminance voc tvoc pm2 pm10 pressure hpa damper valve cfm airflow wifi devices battery rssi voltage "
    "linkquality bulb dewpoint radiation rainfall precipitation latitude longitude lat lon lng altitude "
    "accuracy confidence snr dbm firmware uptime threshold limit percentage prozent auslastung"
)
_PERHAPS_MEASURE = _set(  # a room can be called so, too: the energy lab
    "energy power flow light lights lighting water door window fan air wind solar heating cooling sound noise "
    "speed switch mode signal price cost oat sat rat mat dat znt sp weather rain version score distance seats"
)
_OF_COUNT = _set("room zone space area current measurement num no n estimated actual")
_FILLERS = _set("sensor binary number of")

_FLAG = re.compile(r"(?:[Ii]s|[Hh]as)(?:[_ ]|(?=[A-Z]))\D+|(?:IS|HAS)_\D+")  # but "IS 101" is a room
_JOINING = "|".join(sorted(_COUNT | IN_WORDS | OUT_WORDS | {"total", "num"}))
_RUN_TOGETHER = re.compile(rf"(?<![^\W_])(?!(?:{_JOINING})(?![a-z]))({_JOINING})({_JOINING})(?![a-z])")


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
    spaced = re.sub(r"(?<=[a-z]{2}|Of|In|Is)(?=[A-Z][a-zA-Z])", " ", name).casefold()
    spaced = _RUN_TOGETHER.sub(r"\1 \2", spaced)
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


@lru_cache(maxsize=2**16)
def kind(name: str) -> Kind:
    """What a name promises."""
    found = set(words(name))
    says_people = found & (_COUNT | _PRESENCE)
    if role_name(name) in _ASIDE or (found and found <= TOTAL_WORDS):
        return Kind.ASIDE
    if found & _MEASURE:
        return Kind.MEASURE
    if is_calendar(name) or _is_identifier(name) or (_FLAG.fullmatch(name) and not says_people):
        return Kind.ASIDE
    if found & _PRESENCE:
        return Kind.PRESENCE
    if found & _COUNT:
        return Kind.COUNT
    return Kind.MEASURE if found & _PERHAPS_MEASURE else Kind.PLAIN


def place_words(name: str) -> tuple[str, ...]:
    """The words that say where, and not what: none for `occupant_count`."""
    general = _COUNT | _PRESENCE | VALUE_NAMES | IN_WORDS | OUT_WORDS | TOTAL_WORDS
    return tuple(w for w in words(name) if w not in general and w not in _FILLERS)


def is_general(name: str) -> bool:
    """Whether a name fits any zone, as `Room_Occupancy_Count` does."""
    place = place_words(name)
    return not place or (len(place) < len(words(name)) and _OF_COUNT.issuperset(place))


def names_people(name: str) -> bool:
    """Whether a name says that it is people who are counted, which `error_count` does not."""
    return not (_COUNT - _TALLY).isdisjoint(words(name))


def is_calendar(name: str) -> bool:
    """Whether a name is that of a part of the date or a flag on it, such as `is_working_day`."""
    return _is_made_of(name, _CALENDAR, _OF_CALENDAR | _IDENTIFIER | {"is"})


def mentions_calendar(name: str) -> bool:
    """Whether a name has a word for a time in it, as `slot_in_hour` does."""
    return not _CALENDAR.isdisjoint(words(name))


def is_site(name: str) -> bool:
    """Whether a column of this name says where a zone is, as `Building_ID` does. `Floor 2` is a zone."""
    return _is_made_of(name, _SITE, _OF_IDENTIFIER) or role_name(name) in ROLE_NAMES["zone"]


def is_identity(name: str) -> bool:
    """Whether a column of this name says which thing a row is of, as `camera` and `prox-id` do."""
    is_named = _is_identifier(name) or _is_made_of(name, _DEVICE, _OF_IDENTIFIER) or is_site(name)
    return (is_named or role_name(name) in ROLE_NAMES["sensor"]) and not is_calendar(name)


def status_subject(name: str) -> tuple[str, ...] | None:
    """The words that say whose status a column is: none for `Data quality`. None if it is no status."""
    found = () if is_marked(name) else words(name)
    if _STATUS.isdisjoint(found):
        return None
    return tuple(word for word in place_words(name) if word not in _STATUS | _OF_STATUS)


def _is_identifier(name: str) -> bool:
    found = role_name(name).split()
    return not _IDENTIFIER.isdisjoint(found[-1:]) or (
        _is_made_of(name, _DEVICE, _OF_IDENTIFIER) and found[-1] in _OF_IDENTIFIER
    )


def _is_made_of(name: str, heads: frozenset[str], others: frozenset[str]) -> bool:
    found = set(role_name(name).split())
    return bool(found & heads) and found <= heads | others


def natural_order(name: str) -> list[str | int]:
    """A key that sorts room 2 before room 10."""
    return [int(p) if i % 2 else p for i, p in enumerate(re.split(r"([0-9]{1,18})", name.casefold()))]


def is_formula(name: str) -> bool:
    """Whether a spreadsheet would run this text, or it would lose its spaces or its own apostrophe."""
    return name.startswith(("=", "+", "-", "@")) or not name or name != tidy(name) or is_marked(name)


def is_hazard(name: str) -> bool:
    """Whether this is a formula, or a reader would take it for a remark or for no name at all."""
    return is_formula(name) or name.startswith(("#", "`")) or fold(name) in UNKNOWN_WORDS


def is_telling(name: str) -> bool:
    """Whether the reader would take this for more than a name."""
    has_role = any(role_name(name) in names for names in ROLE_NAMES.values()) or is_identity(name)
    is_flow = not (IN_WORDS | OUT_WORDS).isdisjoint(words(name))
    is_status = status_subject(name) is not None
    return has_role or is_flow or is_status or kind(name) is not Kind.PLAIN or fold(name) in OUTSIDE_WORDS


def is_marked(text: str) -> bool:
    """Whether text bears the apostrophe that says, as in a spreadsheet, "this is only a name"."""
    if not text.startswith("'"):
        return False
    name = text.lstrip("'")
    return is_hazard(name) or is_telling(name)


def unmark(text: str) -> str:
    """The name that a cell holds."""
    return text[1:] if is_marked(text) else text
