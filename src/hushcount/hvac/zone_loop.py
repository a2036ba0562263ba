"""The closed loop of one zone: the plant holds the true counts, and the controller sees the reports."""

import zlib
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.errors import InputError
from hushcount.hvac import minute_loop as rows
from hushcount.hvac.building import Building
from hushcount.hvac.conditions import interval_conditions
from hushcount.hvac.guideline36 import BoxSetup
from hushcount.hvac.masking import pricing_masks, zone_air
from hushcount.hvac.minute_loop import DISTURBANCE, Hardware, Timeline, run_minutes
from hushcount.hvac.outcome import ZoneOutcome
from hushcount.hvac.parts import AIR_KG_L, CONTROL_MIN
from hushcount.hvac.plant import make_room, packed
from hushcount.hvac.policy import Plans
from hushcount.hvac.stepping import drive, score
from hushcount.hvac.two_node import move_capacity_kj_k, one_node
from hushcount.masks.recorded import normal_noise
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.clock import period_starts
from hushcount.occupancy.counts import Counts

_RIPPLE = 1e-6  # K and ppm. No real sensor is as steady as a settled model, which the masks would call frozen


class ZoneLoop:
    """One zone over the minutes of `counts`, without its neighbours, prepared for many runs.

    The controller sees the report at the first minute of each control interval, and takes an unknown one
    for a full zone. With `masks`, it sees CO2 and temperature through them. The MPC's plans are kept between runs.
    """

    def __init__(self, building: Building, counts: Counts, zone: str, masks: ZoneMasks | None = None) -> None:
        if not len(counts):
            raise InputError("The counts hold no minutes, so there is nothing to simulate. Check their span.")
        self._counts, self._calendar = counts.select([zone]), building.calendar
        building.check_counts(self._counts)
        self.zone = building.zones[zone]
        self.room = make_room(self.zone, building.system)
        self.true = self._people(self._counts.column(zone))
        self.starts = period_starts(counts.start_minute, len(counts), CONTROL_MIN)
        self.conditions, self.which = interval_conditions(building, self.zone, counts, self.starts)
        self.edges = np.append(self.starts, len(counts)).astype(np.int64)
        masks = masks or pricing_masks(building, zone)
        self.masks = replace(masks, air=zone_air(self.zone)) if masks else ZoneMasks(zone_air(self.zone))
        self._has_mpc, self._hardware = building.system.controller == "mpc", Hardware(one_node(self.zone))
        self._disturbances: Any = None
        self._forget_plans()

    @property
    def by_minute(self) -> bool:
        """Whether it steps by the minute. If not, it is the MPC on its own model, which is several times faster."""
        return not self._has_mpc or bool(self.masks.kinds) or self._disturbances is not None

    def install(self, hardware: Hardware, disturbances: Any = None) -> None:
        """Run in another room than the model's, with a `DISTURBANCE` each minute. The MPC is tuned to it."""
        self._hardware = hardware
        self._disturbances = self._calm() if disturbances is None else disturbances
        self.room = self.room._replace(capacity_kj_k=move_capacity_kj_k(hardware.nodes))
        self._forget_plans()

    def costs(self, reported: IntArray, true: IntArray | None = None) -> FloatArray:
        """The cost [run, interval] under the reports [run, interval]; `true` [minute] replaces the counts."""
        people = self.true if true is None else self._people(true)
        if people.shape != self.true.shape or np.shape(reported)[1:] != self.starts.shape:
            raise ValueError(
                f"Expected reports [runs, {len(self.starts)}] and true counts [{len(self.true)}]."
            )
        if not self.by_minute:
            return self._drive(people, self._seen(reported))[0]
        return self._run_minutes(people, self._seen(reported), 0, traced=False)[0]

    def run(self, reported: IntArray, *, series: bool = False, seed: int | None = 0) -> ZoneOutcome:
        """All results under the reports [minute]. `seed` is that of the temperature mask's noise."""
        seen = self.seen(reported)
        if not self.by_minute:
            _, moves, temperature_c = self._drive(self.true, seen[None])
            return self.outcome(seen, moves, temperature_c, series=series)
        trace = self._run_minutes(self.true, seen[None], seed, traced=True)[1]
        served, moves = trace[rows.SERVED].astype(np.int16), trace[: rows.SERVED]
        outcome = self.outcome(served, moves, trace[rows.TEMPERATURE], trace[rows.CO2], series=series)
        if not series:
            return outcome
        seen_c, seen_ppm = np.where(self.true < 0, np.nan, trace[[rows.SEEN_TEMPERATURE, rows.SEEN_CO2]])
        return replace(outcome, seen_temperature_c=seen_c, seen_co2_ppm=seen_ppm, guard=trace[rows.GUARD] > 0)

    def seen(self, reported: IntArray) -> IntArray:
        """The count that the controller acts on in each interval, given the reports [minute]."""
        if np.shape(reported) != self.true.shape:
            raise ValueError(f"Expected {len(self.true)} reports, one a minute.")
        return self._seen(np.asarray(reported)[self.starts])

    def outcome(
        self,
        seen: IntArray,
        moves: FloatArray,
        temperature_c: FloatArray,
        co2_ppm: FloatArray | None = None,
        *,
        series: bool,
    ) -> ZoneOutcome:
        """Score the moves [(flow, supply, outdoor air), interval] and the temperatures [minute] they led to.

        Given the CO2 [minute] too, `seen` and `moves` are by minute.
        """
        which, edges, has_co2 = self.which, self.edges, co2_ppm is not None
        if co2_ppm is None:
            co2_ppm = np.empty(len(self.true))
        else:
            which, edges = np.repeat(which, np.diff(edges)), np.arange(len(self.true) + 1, dtype=np.int64)
        power_kw, timeline = np.empty(len(which)), (self.conditions, which, edges, self.true)
        sums = score(packed(self.room), *timeline, seen, moves, temperature_c, co2_ppm, has_co2, power_kw)
        cost, energy_kwh, discomfort_kh, co2_excess_ppmh, due_kg, missed_kg, peak_ppm, wait_min = sums
        if has_co2:
            known = np.add.reduceat(self.true >= 0, self.starts, dtype=np.int64)
            power_kw = np.add.reduceat(power_kw, self.starts) / np.maximum(known, 1)
        by_minute: dict[str, Any] = {}
        if series:
            flow_kg_s, supply_c, _ = np.repeat(moves, np.diff(edges), axis=1)
            by_minute = {"temperature_c": temperature_c, "co2_ppm": co2_ppm}
            by_minute |= {"flow_kg_s": flow_kg_s, "supply_c": supply_c}
            by_minute = {name: np.where(self.true < 0, np.nan, values) for name, values in by_minute.items()}
            by_minute |= {f"seen_{name}": by_minute[name] for name in ("temperature_c", "co2_ppm")}
            by_minute["guard"] = np.zeros(len(self.true), bool)
        return ZoneOutcome(
            cost=cost,
            energy_kwh=energy_kwh,
            discomfort_kh=discomfort_kh,
            co2_excess_ppmh=co2_excess_ppmh,
            air_due=due_kg / AIR_KG_L / 1000,
            air_missed=missed_kg / AIR_KG_L / 1000,
            power_kw=power_kw,
            co2_peak_ppm=peak_ppm,
            longest_wait_min=wait_min,
            **by_minute,
        )

    def rng(self, seed: int, *purpose: int) -> np.random.Generator:
        """A stream of this zone's own, apart from that of its reports."""
        return np.random.default_rng(
            [seed, zlib.crc32(self.zone.name.encode()), *(n % 2**32 for n in purpose)]
        )

    def _drive(self, true: IntArray, seen: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        found = np.empty(seen.shape), np.empty((3, len(self.which))), np.empty(len(true))
        targets_c = self._plans.extend(self.which, seen)
        drive(packed(self.room), self.conditions, self.which, self.edges, true, seen, targets_c, *found)
        return found

    def _run_minutes(
        self, true: IntArray, seen: IntArray, seed: int | None, *, traced: bool
    ) -> tuple[FloatArray, FloatArray]:
        targets_c = None
        if self._has_mpc:  # in a spell of the guard, it acts on a full zone
            full = np.full((1, len(self.which)), self.zone.max_occupants, np.int16)
            targets_c = self._plans.extend(self.which, np.concatenate([seen, full]))
        days = Timeline(self.conditions, self.which, self.edges, self._slots, int(self._counts.start_minute))
        plant = self.room, BoxSetup.of(self.zone), self._hardware, self.masks, days
        return run_minutes(*plant, true, seen, self._with_noise(seed), targets_c, traced=traced)

    @cached_property
    def _slots(self) -> IntArray:
        return self._counts.slots(self._calendar)[self.starts].astype(np.int64)

    def _calm(self) -> Any:
        disturbances = np.zeros(len(self.true), DISTURBANCE)
        disturbances["sensor_k"][::2] = disturbances["sensor_ppm"][::2] = _RIPPLE
        return disturbances

    def _with_noise(self, seed: int | None) -> Any:
        disturbances = self._calm() if self._disturbances is None else self._disturbances
        if self.masks.temperature is not None:
            rng = None if seed is None else self.rng(seed, 1, self._counts.start_minute)
            disturbances["mask_noise"] = np.repeat(normal_noise(len(self.starts), rng), np.diff(self.edges))
        return disturbances

    def _forget_plans(self) -> None:
        self._plans = Plans(self.room, self.conditions, self.zone.max_occupants + 1)

    def _people(self, counts: IntArray) -> IntArray:
        if self.zone.presence_only:
            counts = np.where(np.asarray(counts) > 0, self.zone.max_occupants, counts)
        return np.array(counts, np.int16)

    def _seen(self, reported: IntArray) -> IntArray:
        full, reported = self.zone.max_occupants, np.asarray(reported)
        is_full = (reported < 0) | (reported > (0 if self.zone.presence_only else full))
        return np.ascontiguousarray(np.where(is_full, full, reported), np.int16)
