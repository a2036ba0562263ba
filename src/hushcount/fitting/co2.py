"""A zone's volume and its leaks, from how its CO2 rises and falls: a well-mixed room, by simulation error."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from hushcount.arrays import FloatArray, IntArray
from hushcount.fitting.days import VAGUE, CannotTell, LoggedDays, margins, require_no_worse
from hushcount.fitting.logs import STEP_MIN, STEP_S, ZoneLogs
from hushcount.fitting.results import FittedSetting, HeldOutCheck, fitted, kept
from hushcount.hvac.parts import System, Zone

_STEP_H = STEP_MIN / 60
_HEIGHTS_M = (
    1.5,
    12.0,
)  # beyond a real ceiling's: open doors add volume, and people who are missed take some
_HEIGHTS_ON_A_GUESS_M = (1.0, 50.0)  # if the area is assumed, only the volume means anything
_MOST_LEAKS_PER_H = 1.0  # more is a fan or a window, which standby must not count on
_LEAST_MARGIN = 0.05  # share of the value: means over a step miss this much, however many days there are
_MOST_PER_H = 30.0
_HIGH_PPM = 500.0  # above outdoors: about where a CO2 loop is fully open
_ZERO_PPM = 200.0  # how far a sensor's zero may be from the air outdoors


class Co2Fit:
    """The fit of one zone's air."""

    def __init__(self, zone: Zone, system: System, logs: ZoneLogs) -> None:
        self.checks: dict[str, HeldOutCheck] = {}
        self.refusal: CannotTell | None = None
        try:
            self.settings = _fit(zone, system, logs, self.checks)
        except CannotTell as reason:
            self.settings, self.refusal = kept(zone, ("height_m", "infiltration_per_h"), str(reason)), reason


def _fit(
    zone: Zone, system: System, logs: ZoneLogs, checks: dict[str, HeldOutCheck]
) -> dict[str, FittedSetting]:
    """Volume, as a height over the zone's area, and infiltration. A person's CO2 is taken as it is set."""
    if logs.co2_ppm is None:
        raise CannotTell("there is no log of CO2")
    if not system.co2_per_person_l_s:
        raise CannotTell("co2_per_person_l_s is 0")
    days = LoggedDays.of(logs, [logs.co2_ppm, *([] if logs.airflow_l_s is None else [logs.airflow_l_s])])
    whole, train = (
        _Co2Simulation(zone, system, days),
        _Co2Simulation(zone, system, days.where(~days.held_out)),
    )
    start = np.append([0, zone.infiltration_per_h, 0], np.full(whole.airs.shape[-1] + 1, 0.5))
    values, margin = train.solve(start, np.arange(len(start)))
    before = train.solve(start, np.arange(2, len(start)))[0]
    check = checks["co2"] = days.check("ppm", whole.measured, whole.run(values), whole.run(before))
    require_no_worse(check)
    margin[:2] = np.maximum(margin[:2], _LEAST_MARGIN * np.array([1, values[1]]))
    height_m, leaks = zone.height_m * float(np.exp(values[0])), float(values[1])
    volume_m3, is_guess = height_m * zone.area_m2, "area_m2" in zone.assumed
    if not margin[0] < VAGUE:
        raise CannotTell("CO2 does not follow the counts closely enough")
    low_m, high_m = _HEIGHTS_ON_A_GUESS_M if is_guess else _HEIGHTS_M
    note = f"a volume of {volume_m3:.0f} m³ over {'an assumed ' * is_guess}{zone.area_m2:g} m²"
    settings = {"height_m": fitted(height_m, height_m * margin[0], note)}
    if zone.presence_only:
        settings = kept(zone, ("height_m",), "presence does not tell how many people breathe")
    elif not low_m <= height_m <= high_m:
        cure = "Check area_m2, and whether the counts are of people or of presence"
        settings = kept(zone, ("height_m",), f"CO2 gives {note}. {cure}")
    key, was = ("infiltration_per_h",), zone.infiltration_per_h
    if leaks > _MOST_LEAKS_PER_H:
        settings |= kept(
            zone, key, f"the empty room airs {leaks:.1f} times an hour, which is more than leaks"
        )
    elif not margin[1] < VAGUE * max(leaks, was):
        settings |= kept(zone, key, "the logs cannot tell leaks from ventilation")
    else:
        note = "with any ventilation that runs at night" if logs.airflow_l_s is None else ""
        settings[key[0]] = fitted(leaks, margin[1], note)
    checks["co2"] = replace(check, used=any(setting.fitted for setting in settings.values()))
    return settings


class _Co2Simulation:
    """dC/dt = G people / V − air changes (C − C_0).

    Its values: the logarithm of V over the zone's, leaks [1/h], the sensor's zero, the air changes that high CO2
    calls for, and those for each of `airs`. Only the first two are settings: the rest is the site's controller.
    """

    def __init__(self, zone: Zone, system: System, days: LoggedDays) -> None:
        logs, self.days, volume_l = days.logs, days, 1000 * zone.area_m2 * zone.height_m
        self.measured, self.outdoor_ppm = np.asarray(logs.co2_ppm)[days.steps], system.outdoor_co2_ppm
        self.rise_ppm = logs.people[days.steps] * system.co2_per_person_l_s * 1e6 * STEP_S / volume_l
        airs = [logs.is_open, np.minimum(logs.people, 1)]
        self.has_loop = logs.airflow_l_s is None
        if logs.airflow_l_s is not None:  # part of the supply may be return air
            airs = [logs.airflow_l_s / np.nanmax(logs.airflow_l_s, initial=1e-9)]
        self.airs = np.column_stack(airs)[days.steps]

    def run(self, values: FloatArray) -> FloatArray:
        """The mean CO2 of each step [day, step], from each day's first."""
        zero_ppm, rise_ppm = self.outdoor_ppm + _ZERO_PPM * values[2], self.rise_ppm * np.exp(-values[0])
        changes, loop = _STEP_H * (values[1] + self.airs @ values[4:]), _STEP_H * values[3] * self.has_loop
        above, means = self.measured[:, 0] - zero_ppm, np.empty_like(self.measured)
        for step in range(means.shape[1]):
            rate = changes[:, step] + loop * np.clip(above / _HIGH_PPM, 0, 1) ** 2 + 1e-6
            mean_keep, settled = -np.expm1(-rate) / rate, rise_ppm[:, step] / rate
            means[:, step] = settled + (above - settled) * mean_keep
            above = settled + (above - settled) * np.exp(-rate)
        return zero_ppm + means

    def solve(self, start: FloatArray, free: IntArray) -> tuple[FloatArray, FloatArray]:
        """All values with the `free` ones fitted, and the margins of those."""
        low = np.append([-4, 0, -1], np.zeros(len(start) - 3))
        high = np.append([5, _MOST_PER_H, 1], np.full(len(start) - 3, _MOST_PER_H))
        values = start.astype(float)

        def errors(some: FloatArray) -> FloatArray:
            values[free] = some
            return self.days.innovations(self.run(values) - self.measured).ravel()

        best = least_squares(errors, start[free], bounds=(low[free], high[free]), ftol=1e-6, max_nfev=60)
        values[free], count = best.x, len(self.measured)
        is_open = (best.x > 1e-3) | (free < 3)  # air that the logs put at nothing is not there to be traded
        slopes = (best.jac * is_open).reshape(count, -1, len(free))
        return values, margins(slopes, best.fun.reshape(count, -1), np.zeros(len(free)), np.eye(len(free)))
