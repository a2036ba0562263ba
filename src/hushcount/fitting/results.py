"""What a fit found, what it kept, and how it did on days that it did not see."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.display import Displayed, Row, some
from hushcount.hvac.building import Building


@dataclass(frozen=True)
class FittedSetting:
    """One setting of a zone, after the fit.

    Attributes:
        value: In the unit that the setting's name gives.
        fitted: Whether the logs gave it. If not, it is the preset's, or what was set before.
        margin: Half of a nominal 95% interval, where it has one of its own. It leaves out the model's own faults.
        note: Where a fitted value comes from, or why the logs cannot tell.
    """

    value: float
    fitted: bool
    margin: float | None = None
    note: str = ""

    @property
    def remark(self) -> str:
        """Its source in words."""
        margin = "" if self.margin is None else f" ±{rounded(self.margin, 2):g}"
        return ("fitted" if self.fitted else "kept") + margin + (f": {self.note}" if self.note else "")


@dataclass(frozen=True, eq=False)
class HeldOutCheck:
    """A fitted model against one log, on days that the fit did not see.

    Attributes:
        unit: Of the errors.
        error: The fitted model's root mean square error.
        error_before: The same for the settings that the fit started from.
        used: Whether any of the model's values were taken.
        fit_days: How many days the model was fitted on.
        days: The held-out days.
        hours: [day, step] The time of day; NaN past the end of a day's log.
        measured: [day, step] The log.
        modelled: [day, step] The fitted model.
        before: [day, step] The model that the fit started from.
        people: [day, step] The mean count.
    """

    unit: str
    error: float
    error_before: float
    used: bool
    fit_days: int
    days: tuple[date, ...]
    hours: FloatArray = field(repr=False)
    measured: FloatArray = field(repr=False)
    modelled: FloatArray = field(repr=False)
    before: FloatArray = field(repr=False)
    people: FloatArray = field(repr=False)

    @property
    def summary(self) -> str:
        """The errors in words."""
        errors = (f"{rounded(error, 2):,g} {self.unit}" for error in (self.error, self.error_before))
        return "off by {}, and by {} before the fit".format(*errors) + ("" if self.used else "; not used")


@dataclass(frozen=True, eq=False)
class ZoneFit:
    """The fit of one zone.

    Attributes:
        settings: Each setting that logs can tell, by its key in the building file.
        checks: By log: `temperature`, `box_heat` and `co2`, as far as they could be modelled.
        rise_k: How far one person warms the air in an hour [K], which is what the temperature mask needs.
    """

    settings: Mapping[str, FittedSetting]
    checks: Mapping[str, HeldOutCheck]
    rise_k: FittedSetting

    @property
    def fitted(self) -> dict[str, float]:
        """The settings that the logs gave."""
        return {key: setting.value for key, setting in self.settings.items() if setting.fitted}


@dataclass(frozen=True, eq=False)
class BuildingFit(Displayed):
    """What `fit` returns.

    Attributes:
        building: The building with the fitted settings, for `design`, `simulate` and `study`.
        zones: What was fitted and what was kept, by zone.
    """

    building: Building = field(repr=False)
    zones: Mapping[str, ZoneFit]

    def _facts(self) -> Row:
        return {"zones": some(self.zones), "settings fitted": sum(len(z.fitted) for z in self.zones.values())}

    def _rows(self) -> Iterator[Row]:
        for name, zone in self.zones.items():
            for key, setting in zone.settings.items():
                yield {"zone": name, "setting": key, "value": setting.value, "source": setting.remark}

    def to_dict(self) -> dict[str, Any]:
        """All but the series, as plain data: what `hushcount fit --json` prints under `zones`.

        Returns:
            By zone: `settings`, `rise_k` and `checks`.
        """
        return {
            name: {
                "settings": {key: dict(vars(setting)) for key, setting in zone.settings.items()},
                "rise_k": dict(vars(zone.rise_k)),
                "checks": {
                    log: {
                        key: getattr(check, key)
                        for key in ("unit", "error", "error_before", "used", "fit_days")
                    }
                    | {"held_out_days": [day.isoformat() for day in check.days]}
                    for log, check in zone.checks.items()
                },
            }
            for name, zone in self.zones.items()
        }


def rounded(value: float | np.floating[Any], digits: int = 3) -> float:
    """To so many significant digits. No fit is good to more than three."""
    return float(f"{value:.{digits}g}")


def fitted(value: float, margin: float | None = None, note: str = "") -> FittedSetting:
    """A value that the logs gave, without the digits that its margin makes idle."""
    if margin:
        value = round(value, 1 - math.floor(math.log10(margin)))
    return FittedSetting(rounded(value), True, None if margin is None else rounded(margin, 2), note)


def kept(source: object, keys: tuple[str, ...], reason: str) -> dict[str, FittedSetting]:
    """These settings of a zone as they were."""
    return {key: FittedSetting(getattr(source, key), False, note=reason) for key in keys}
