"""The days that EnergyPlus simulates."""

import calendar
import copy
from datetime import date, timedelta

from hushcount.energyplus.engine import Document

STEP_MIN = 5
_REPLACED = ("Output", "RunPeriod", "UtilityCost", "LifeCycleCost", "Timestep")


def with_period(document: Document, first: date, days: int) -> Document:
    """A copy that runs `days` days from `first` on standard time, without the model's own reports."""
    edited = {
        kind: copy.deepcopy(objects) for kind, objects in document.items() if not kind.startswith(_REPLACED)
    }
    begin = _stand_in(first)
    end = begin + timedelta(days=days - 1)
    period: dict[str, int | str] = {
        "use_weather_file_holidays_and_special_days": "No",
        "use_weather_file_daylight_saving_period": "No",
    }
    for edge, day in (("begin", begin), ("end", end)):
        period |= {f"{edge}_year": day.year, f"{edge}_month": day.month, f"{edge}_day_of_month": day.day}
    edited["RunPeriod"] = {"hushcount": period}
    edited["Timestep"] = {"hushcount": {"number_of_timesteps_per_hour": 60 // STEP_MIN}}
    for control in edited.setdefault("SimulationControl", {"hushcount": {}}).values():
        control["run_simulation_for_sizing_periods"] = "No"
        control["run_simulation_for_weather_file_run_periods"] = "Yes"
    return edited


def _stand_in(first: date) -> date:
    """The same date and weekday in a year with no leap day ahead, since typical weather has none."""
    day = min(first.day, 28) if first.month == 2 else first.day
    years = (
        year for year in range(2001, 2100) if not calendar.isleap(year) and not calendar.isleap(year + 1)
    )
    return next(d for year in years if (d := date(year, first.month, day)).weekday() == first.weekday())
