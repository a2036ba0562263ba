"""The closed loop of one zone: the plant holds the true counts, and the controller sees the reports."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.conditions import interval_conditions
from hushcount.hvac.outcome import ZoneOutcome
from hushcount.hvac.parts import AIR_KG_L, CONTROL_MIN
from hushcount.hvac.plant import make_room
from hushcount.hvac.policy import LEGS
from hushcount.hvac.stepping import drive, score
from hushcount.occupancy.clock import period_starts
from hushcount.occupancy.counts import Counts


class ZoneLoop:
    """One zone over the minutes of `counts`, without its neighbours, prepared for many runs.

    The controller sees the report at the first minute of each control interval, and takes an unknown one
    for a full zone. Its plans are kept between runs.
    """

    def __init__(self, building: Building, counts: Counts, zone: str) -> None:
        if not len(counts):
            raise InputError("The counts hold no minutes, so there is nothing to simulate. Check their span.")
        building.check_counts(counts.select([zone]))
        self.zone = building.zones[zone]
        self.room = make_room(self.zone, building.system)
        self.true = np.array(counts.column(zone), np.int16)
        self.starts = period_starts(counts.start_minute, len(counts), CONTROL_MIN)
        self.conditions, self.which = interval_conditions(building, self.zone, counts, self.starts)
        self.edges = np.append(self.starts, len(counts)).astype(np.int64)
        self._forget_plans()

    def add_heat(self, heat_kw: FloatArray) -> None:
        """Heat in each control interval that the controller answers, as it would a sunny spell."""
        self.conditions, self.which = self.conditions[self.which], np.arange(len(self.which), dtype=np.int64)
        self.conditions["load_kw"] += heat_kw
        self._forget_plans()

    def _forget_plans(self) -> None:
        rows = len(self.conditions) * (self.zone.max_occupants + 1)
        self._plans = np.empty((rows, LEGS)), np.zeros(rows, np.int8)

    def costs(self, reported: IntArray, true: IntArray | None = None) -> FloatArray:
        """The cost [run, interval] under the reports [run, interval]; `true` [minute] replaces the counts."""
        people = self.true if true is None else np.array(true, np.int16)
        if people.shape != self.true.shape or np.shape(reported)[1:] != self.starts.shape:
            raise ValueError(
                f"Expected reports [runs, {len(self.starts)}] and true counts [{len(self.true)}]."
            )
        return drive(
            self.room, self.conditions, self.which, self.edges, people, self._seen(reported), *self._plans
        )[0]

    def run(self, reported: IntArray, *, series: bool = False) -> ZoneOutcome:
        """All results under the reports [minute]."""
        seen = self.seen(reported)
        timeline = self.conditions, self.which, self.edges, self.true
        _, moves, temperature_c = drive(self.room, *timeline, seen[None], *self._plans)
        return self.outcome(seen, moves, temperature_c, series=series)

    def seen(self, reported: IntArray) -> IntArray:
        """The count that the controller acts on in each interval, given the reports [minute]."""
        if np.shape(reported) != self.true.shape:
            raise ValueError(f"Expected {len(self.true)} reports, one a minute.")
        return self._seen(np.asarray(reported)[self.starts])

    def outcome(
        self, seen: IntArray, moves: FloatArray, temperature_c: FloatArray, *, series: bool
    ) -> ZoneOutcome:
        """Score the moves [(flow, supply), interval] and the temperatures [minute] that they led to."""
        timeline = self.conditions, self.which, self.edges, self.true
        power_kw, co2_ppm, sums = score(self.room, *timeline, seen, moves, temperature_c)
        cost, energy_kwh, discomfort_kh, co2_excess_ppmh, due_kg, missed_kg = sums
        by_minute = {}
        if series:
            flow_kg_s, supply_c = np.repeat(moves, np.diff(self.edges), axis=1)
            by_minute = {"temperature_c": temperature_c, "co2_ppm": co2_ppm}
            by_minute |= {"flow_kg_s": flow_kg_s, "supply_c": supply_c}
        return ZoneOutcome(
            cost=cost,
            energy_kwh=energy_kwh,
            discomfort_kh=discomfort_kh,
            co2_excess_ppmh=co2_excess_ppmh,
            air_due=due_kg / AIR_KG_L / 1000,
            air_missed=missed_kg / AIR_KG_L / 1000,
            power_kw=power_kw,
            **{name: np.where(self.true < 0, np.nan, values) for name, values in by_minute.items()},
        )

    def _seen(self, reported: IntArray) -> IntArray:
        full, reported = self.zone.max_occupants, np.asarray(reported)
        return np.ascontiguousarray(np.where((reported < 0) | (reported > full), full, reported), np.int16)
