"""The keys that a user may set, with their units and bounds. docs/settings.md gives defaults and sources."""

import difflib
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from hushcount.errors import InputError
from hushcount.occupancy.clock import SLOTS, find_timezone, seal_hours

MAX_OCCUPANTS = 300
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

Use = Literal["office", "meeting", "lecture", "classroom"]
Controller = Literal["mpc", "guideline36"]
Hour = Annotated[int, Field(ge=0, le=24)]
Prices = tuple[Annotated[float, Field(gt=0, le=1e6)], ...]


def _key(description: str, **bounds: Any) -> Any:
    return Field(None, description=description, **bounds)


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def given(self) -> dict[str, Any]:
        """The keys that are set."""
        return {key: value for key, value in self if value is not None}


class ZoneSettings(_Keys):
    """What may be set for one zone, or for all. `None` takes the preset's value."""

    max_occupants: int | None = _key("most people that the zone holds", ge=1, le=MAX_OCCUPANTS)
    presence_only: bool | None = _key("whether any count above 0 stands for max_occupants people")
    area_m2: float | None = _key("floor area", ge=1, le=100_000)
    height_m: float | None = _key("ceiling height", ge=1, le=100)
    use: Use | None = _key("kind of room, which sets the two outdoor air rates")
    privacy_weight: float | None = _key(
        "how much a bit leaked from this zone counts; 0 exempts it", ge=0, le=1000
    )
    regulars: int | None = _key("how many people share the zone", ge=1, le=100 * MAX_OCCUPANTS)
    seal: str | None = _key('hours of a workday to seal: "opening", "none" or a span such as "9-17"')
    group_size: int | None = _key("most people that a seal hides", ge=1, le=MAX_OCCUPANTS)
    air_per_person_l_s: float | None = _key("outdoor air for each person", ge=0, le=100)
    air_per_m2_l_s: float | None = _key("outdoor air for each m² of an occupied zone", ge=0, le=100)
    heating_effectiveness: float | None = _key(
        "share of the outdoor air that reaches people while the supply is warmer than the room", ge=0.3, le=1
    )
    min_flow_kg_s: float | None = _key("least supply air outside standby", ge=0, le=1000)
    max_flow_kg_s: float | None = _key("most supply air", gt=0, le=1000)
    max_heating_flow_kg_s: float | None = _key(
        "most supply air with which guideline36 heats an open zone", ge=0, le=1000
    )
    comfort_low_c: float | None = _key("lower edge of the comfort band", ge=5, le=35)
    comfort_high_c: float | None = _key("upper edge of the comfort band", ge=5, le=40)
    standby: bool | None = _key("whether a zone reported empty loses its air and widens its band")
    air_in_standby: bool | None = _key("whether the area's air stays on in an empty zone in opening hours")
    standby_k: float | None = _key("how far each edge moves in standby, in opening hours", ge=0, le=20)
    setback_k: float | None = _key("how far each edge moves in standby, at other times", ge=0, le=20)
    heat_capacity_kj_k: float | None = _key("heat capacity of the air, furniture and surfaces", gt=0, le=1e9)
    air_capacity_kj_k: float | None = _key("two-node room: heat capacity of the air node", gt=0, le=1e9)
    mass_capacity_kj_k: float | None = _key("two-node room: heat capacity of the mass node", gt=0, le=1e10)
    mass_coupling_w_k: float | None = _key("two-node room: conductance between the nodes", ge=0, le=1e9)
    envelope_w_k: float | None = _key("heat loss to outdoors, with infiltration", ge=0, le=1e7)
    coupling_w_k: dict[str, Annotated[float, Field(ge=0, le=1e7)]] | None = _key(
        "heat transfer to other zones, by name"
    )
    solar_aperture_m2: float | None = _key("solar gain over global horizontal irradiance", ge=0, le=1e5)
    heat_per_person_w: float | None = _key("sensible heat of a person", ge=0, le=1000)
    open_gains_w_m2: float | None = _key("lights and equipment in opening hours", ge=0, le=5000)
    closed_gains_w_m2: float | None = _key("lights and equipment at other times", ge=0, le=5000)
    infiltration_per_h: float | None = _key("air changes by leaks, for the CO2 balance", ge=0, le=20)
    mask_bound_k: float | None = _key("most by which the temperature mask moves a reading", gt=0, le=5)
    mask_wander_k: float | None = _key("slow noise that the temperature mask adds", ge=0, le=2)
    frozen_co2_h: float | None = _key("hours without change after which CO2 is a fault", gt=0, le=1000)
    frozen_temperature_h: float | None = _key("the same for a temperature", gt=0, le=1000)

    @field_validator("seal")
    @classmethod
    def _names_hours(cls, seal: str | None) -> str | None:
        if seal is not None:
            seal_hours(seal)
        return seal


class BuildingSettings(_Keys):
    """What holds for the whole building. `None` takes the preset's value."""

    timezone: str | None = _key("IANA name or offset; by default that of the data")
    workdays: tuple[str, ...] | None = _key("days of the week on which the building opens")
    holidays: tuple[date, ...] | None = _key("dates on which it stays closed")
    opening_hours: tuple[Hour, Hour] | None = _key("hour of opening and hour of closing on a workday")
    controller: Controller | None = _key("what runs the boxes: mpc or guideline36")
    outdoor_c: float | None = _key("outdoor temperature without a weather file", ge=-60, le=60)
    electricity_per_kwh: Prices | None = _key("price of electricity: 1 value, or 24 or 48 by the hour")
    heating_per_kwh: Prices | None = _key("price of heating fuel: 1 value, or 24 or 48 by the hour")
    air_handler_c: float | None = _key("temperature of the air that leaves the air handler", ge=0, le=25)
    max_supply_c: float | None = _key("hottest supply air", ge=15, le=70)
    recirculation: bool | None = _key("whether supply air beyond the outdoor air due may be return air")
    return_gain_kj_kg: float | None = _key("heat and moisture that return air adds to cooling", ge=0, le=50)
    fan_kj_kg: float | None = _key("fan energy for each kg of supply air", gt=0, le=20)
    cooling_cop: float | None = _key("heat removed over electricity used", gt=0, le=30)
    heating_efficiency: float | None = _key("heat delivered over fuel used", gt=0, le=10)
    co2_per_person_l_s: float | None = _key("CO2 that a person breathes out", ge=0, le=0.1)
    outdoor_co2_ppm: float | None = _key("CO2 outdoors", ge=0, le=2000)
    co2_limit_ppm: float | None = _key(
        "CO2 above which an occupied zone counts as in excess", ge=0, le=50_000
    )

    @field_validator("electricity_per_kwh", "heating_per_kwh", "workdays", "holidays", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int | float | date) else value

    @field_validator("electricity_per_kwh", "heating_per_kwh")
    @classmethod
    def _by_slot(cls, prices: Prices | None) -> Prices | None:
        if prices is not None and len(prices) not in (1, 24, SLOTS):
            raise ValueError(
                "give 1 price, 24 for the hours of any day, or 48 for a workday and then a day off"
            )
        return prices

    @field_validator("workdays")
    @classmethod
    def _full_names(cls, days: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if days is None:
            return None
        names = {spelling: day for day in WEEKDAYS for spelling in (day, day[:3])}
        if any(day.lower() not in names for day in days):
            raise ValueError('name the days, as in ["mon", "tue"]')
        return tuple(names[day.lower()] for day in days)

    @field_validator("opening_hours")
    @classmethod
    def _in_order(cls, hours: tuple[int, int] | None) -> tuple[int, int] | None:
        if hours is not None and hours[0] >= hours[1]:
            raise ValueError("give the hour of opening and then a later hour of closing, as in [7, 19]")
        return hours

    @field_validator("timezone")
    @classmethod
    def _exists(cls, name: str | None) -> str | None:
        if name is not None:
            find_timezone(name)
        return name


Keys = TypeVar("Keys", bound=_Keys)


def suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    """A sentence that names the known word nearest to a mistyped one."""
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f'Did you mean "{nearest[0]}"?' if nearest else otherwise


def parse(model: type[Keys], values: Mapping[str, Any] | Keys, place: str) -> Keys:
    """Check settings, and word the first fault for the user."""
    try:
        return model.model_validate(values if isinstance(values, model) else dict(values))
    except ValidationError as error:
        fault = error.errors()[0]
    key = str(fault["loc"][0])
    if fault["type"] != "extra_forbidden":
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
        raise InputError(f"{place}: {key} cannot be {dict(values)[key]!r}: {cause}.")
    if key in BuildingSettings.model_fields:
        raise InputError(f'{place}: "{key}" holds for the whole building. Set it there, not for one zone.')
    known = [*ZoneSettings.model_fields, *BuildingSettings.model_fields]
    cure = suggestion(key, known, "docs/settings.md lists them.")
    raise InputError(f'{place}: "{key}" is not a setting. {cure}')


def split(settings: Mapping[str, Any]) -> tuple[BuildingSettings, ZoneSettings]:
    """Flat settings as those of the building and those for all zones."""
    wide = {key: value for key, value in settings.items() if key in BuildingSettings.model_fields}
    rest = {key: value for key, value in settings.items() if key not in wide}
    return parse(BuildingSettings, wide, "Settings"), parse(ZoneSettings, rest, "Settings")
