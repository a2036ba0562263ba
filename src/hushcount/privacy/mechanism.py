"""A building's mechanism: a rule a zone, and the clock on which they draw."""

import logging
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from hushcount.arrays import IntArray
from hushcount.convert import Data, as_counts, as_readings
from hushcount.display import Displayed, Row, percent, some
from hushcount.errors import InputError
from hushcount.masks.air import ZoneAir
from hushcount.masks.tables import MaskedReadings, Masking
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.clock import DAY_MIN, Calendar, hold, period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes
from hushcount.privacy.rule import Rule

log = logging.getLogger(__name__)


class Scheme(Protocol):
    """Anything that turns true counts into reported ones. Pass your own to a study."""

    def apply(self, counts: Counts, *, seed: int | None = None) -> Counts:
        """Report counts.

        Args:
            counts: The true counts.
            seed: Seeds any randomness, so that a run can be repeated.

        Returns:
            The reported counts, for the same minutes and zones.
        """
        ...


@dataclass(frozen=True, eq=False)
class Mechanism(Displayed):
    """All that is needed to report counts. It holds no traces and no person's name.

    Attributes:
        kind: "adaptive", "memoryless", or the name of a baseline or of your own.
        rules: Each zone's rule, by the zone's name.
        period_min: The time between draws [min]. A report is held until the next.
        calendar: Gives each minute its time slot.
        figures: What the design promised, as JSON values: the keys of `design --json`.
        masks: The masks of each zone's CO2 and temperature, by the zone's name. By default there are none.
        air: Each zone's outdoor air rates, from which the gateway tells the air that a report requests.
    """

    kind: str
    rules: Mapping[str, Rule]
    period_min: int = 1
    calendar: Calendar = field(default_factory=Calendar)
    figures: Mapping[str, Any] = field(default_factory=dict)
    masks: Mapping[str, ZoneMasks] = field(default_factory=dict)
    air: Mapping[str, ZoneAir] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_period(self.period_min)
        for zone in (*self.masks, *self.air):
            if zone not in self.rules:
                raise InputError(
                    f'Zone "{zone}" has masks or air rates, but no rule. Give it one, or drop them.'
                )

    def select(self, zones: Sequence[str]) -> "Mechanism":
        """Keep some zones.

        Args:
            zones: Their names, or one name.

        Returns:
            The rules, masks and air rates of these zones alone, without the building's figures.
        """
        zones = [zones] if isinstance(zones, str) else zones
        for zone in zones:
            if zone not in self.rules:
                raise InputError(
                    f'The mechanism has no rule for zone "{zone}". '
                    "Rename the zone as it was in the design, or design again with it."
                )
        return replace(
            self,
            rules={zone: self.rules[zone] for zone in zones},
            figures={},
            masks={zone: self.masks[zone] for zone in zones if zone in self.masks},
            air={zone: self.air[zone] for zone in zones if zone in self.air},
        )

    def apply(self, counts: Data, *, seed: int | None = None) -> Counts:
        """Draw the reports.

        Args:
            counts: Counts or traces, or a data frame or a file of either. Traces are summed.
            seed: For experiments only: whoever knows it can undo the noise. By default the system's secure
                generator draws.

        Returns:
            The reported counts, for the same minutes and zones. An unknown count stays unknown.
        """
        counts = as_counts(counts, "counts")
        self.select(counts.zones)
        for zone, most in zip(counts.zones, counts.values.max(axis=0, initial=0), strict=True):
            if most > self.rules[zone].capacity and not self._is_presence(zone):
                log.warning(
                    'Zone "%s" holds up to %d people, but the mechanism was designed for %d, and reports that '
                    "many then. Design again with a larger max_occupants.",
                    *(zone, most, self.rules[zone].capacity),
                )
        return replace(counts, values=self.runs(counts, [seed])[0])

    def runs(self, counts: Data, seeds: Sequence[int | None]) -> IntArray:
        """Draw the reports several times.

        Args:
            counts: As for `apply`.
            seeds: One for each run.

        Returns:
            What `apply` reports with each seed, as [run, minute, zone].
        """
        counts = as_counts(counts, "counts")
        starts = period_starts(counts.start_minute, len(counts), self.period_min)
        slots = counts.slots(self.calendar)[starts]
        reported = np.empty((len(seeds), *counts.values.shape), np.int16)
        for column, (zone, rule) in enumerate(self.select(counts.zones).rules.items()):
            true = counts.values[starts, column]
            if self._is_presence(zone):
                true = np.where(true > 0, self.air[zone].max_occupants, true)
            draws = [rule.draw(true, slots, rng=zone_rng(one, zone)) for one in seeds]
            reported[..., column] = hold(np.array(draws), starts, len(counts))
        reported[:, ~counts.known] = UNKNOWN
        return reported

    def mask(
        self,
        counts: Data,
        reported: Data,
        *,
        co2: "Minutes | Data | None" = None,
        temperature: "Minutes | Data | None" = None,
        airflow: "Minutes | Data | None" = None,
        seed: int | None = None,
    ) -> MaskedReadings:
        """Mask logged readings, as the gateway would have.

        Args:
            counts: The true counts, as for `apply`.
            reported: What `apply` made of them.
            co2: Real CO2 [ppm], a column a zone: what `read_readings` returns, a data frame or a file.
            temperature: Real temperatures [°C]. Those in °F or kelvin are converted.
            airflow: Measured supply air [L/s]. By default, the masks assume the air that is due.
            seed: For experiments only, as in `apply`.

        Returns:
            What the controller may see of each signal that was given.
        """
        counts, reported = as_counts(counts, "counts"), as_counts(reported, "reported")
        if (counts.start_minute, len(counts)) != (reported.start_minute, len(reported)):
            raise InputError(
                "`reported` is not of the same minutes as `counts`. Give what `apply` made of them."
            )
        _check_seed(seed)
        flows = None if airflow is None else as_readings(airflow, "airflow", counts.zones)
        masking, masked = Masking(self.masks, self.calendar, counts, reported, flows), MaskedReadings()
        if co2 is not None:
            published, guard = masking.co2(as_readings(co2, "co2", counts.zones))
            masked = replace(masked, co2=published, guard=guard)
        if temperature is not None:
            masked = replace(
                masked,
                temperature=masking.temperature(as_readings(temperature, "temperature", counts.zones), seed),
            )
        return masked

    def _is_presence(self, zone: str) -> bool:
        return zone in self.air and self.air[zone].presence_only

    def _facts(self) -> Row:
        return {
            "kind": self.kind,
            "zones": some(self.rules),
            "period": f"{self.period_min} min",
            "masks": ", ".join(sorted({kind for own in self.masks.values() for kind in own.kinds})) or None,
            "promised extra cost": percent(self.figures.get("extra_cost")),
            "bits a draw": self.figures.get("leakage_bits"),
        }

    def _rows(self) -> Iterator[Row]:
        for zone, rule in self.rules.items():
            figures = self.figures.get("zones", {}).get(zone, {})
            yield {
                "zone": zone,
                "capacity": rule.capacity,
                "levels": len(rule.levels),
                "bits a draw": figures.get("leakage_bits"),
                "worst air shortfall": percent(figures.get("worst_air_shortfall")),
                "worst false empty": percent(figures.get("worst_false_empty")),
            }


def check_period(period_min: int) -> None:
    """Refuse a period that would not fall on the same times each day."""
    if period_min < 1 or DAY_MIN % period_min:
        raise InputError(f"A period of {period_min} min does not divide a day. Try 1, 5, 15 or 60 min.")


def zone_rng(seed: int | None, zone: str) -> np.random.Generator | None:
    """A stream of a zone's own, so that its reports do not depend on which other zones are there."""
    _check_seed(seed)
    return None if seed is None else np.random.default_rng([seed, zlib.crc32(zone.encode())])


def _check_seed(seed: int | None) -> None:
    if seed is not None and seed < 0:
        raise InputError(f"The seed {seed} is negative. Give 0 or more.")
