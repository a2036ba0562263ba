"""The attacks on one zone's simulated room: by channel and by logging, and with everything, masked or not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from math import gcd

from hushcount.attacks.side.attack import InsiderScore, SignalAttack, ZoneReports
from hushcount.attacks.side.features import Signals
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.side.plant import CHANNELS, LoggedPlant, RoomSums, room_errors
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.hvac.building import Building
from hushcount.hvac.simulated_room import run_simulated_room
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.counts import Counts

QUIET = 0.05  # in advantage: side channels that add no more than this are at the level of the reports
_COARSE_MIN = (
    5  # the narrowest window of the learners: where the counts allow, live values are averaged over it
)


@dataclass(frozen=True, eq=False)
class RoomAttack:
    """What an insider with the reports makes of one room. Attacks on zones pool with `+`."""

    insider: InsiderScore  # with every point, each minute, as the controller has it
    channels: Mapping[str, ZoneScore]  # the usual log of each of CHANNELS, without the other two
    sums: RoomSums

    def __add__(self, other: "RoomAttack") -> "RoomAttack":
        channels = {name: score + other.channels[name] for name, score in self.channels.items()}
        return RoomAttack(self.insider + other.insider, channels, self.sums + other.sums)


@dataclass(frozen=True, eq=False)
class SideSurvey:
    """A zone without masks and with them. Surveys of zones pool with `+`."""

    reports: InsiderScore  # without any log
    true_counts: RoomSums  # the same room, with neither a scheme nor masks
    unmasked: RoomAttack
    masked: RoomAttack | None  # None without any mask. Where zones pool, one without counts as unmasked
    sweep: Mapping[Logging, ZoneScore]  # all unmasked channels, in the order of `Logging.sweep`

    def __add__(self, other: "SideSurvey") -> "SideSurvey":
        masked = self.masked or other.masked
        return SideSurvey(
            self.reports + other.reports,
            self.true_counts + other.true_counts,
            self.unmasked + other.unmasked,
            (self.masked or self.unmasked) + (other.masked or other.unmasked) if masked else None,
            {logging: score + other.sweep[logging] for logging, score in self.sweep.items()},
        )

    def quiet_logging(self) -> Logging | None:
        """The most frequent setting, and then the finest, that adds little to the reports, if any does."""
        for logging, score in self.sweep.items():
            pairs = zip(score.tallies, self.reports.zone.tallies, strict=True)
            if all((side.advantage or 0) <= (alone.advantage or 0) + QUIET for side, alone in pairs):
                return logging
        return None


class SideAttack:
    """The insider who also reads one zone's logs. It knows the model, the masks and the true counts of `train`."""

    def __init__(
        self,
        building: Building,
        train: Counts,
        test: Counts,
        zone: str,
        reports: ZoneReports,
        *,
        logging: Logging | None = None,
        seed: int = 0,
    ) -> None:
        self._building, self._zone, self._seed = building, zone, seed
        self._sides, self._logging = ((train, reports.train), (test, reports.test)), logging or Logging()
        self._attack = SignalAttack(
            building, building.people(train), building.people(test), zone, reports, seed=seed
        )

    def survey(self) -> SideSurvey:
        """The room without masks: everything, each channel alone, and all under coarser and coarser logging."""
        plants, reports = self._plants(None), self._attack.alone_on_all
        room = self._room_attack(plants)
        guesses = {
            logging: self._attack.quick_guesses(self._signals(plants, logging))
            for logging in self._logging.sweep()
        }
        usual, sweep = next(iter(guesses)), {}
        # An insider can always look at less than it has, so no score is below that of a poorer log.
        for logging, guess in guesses.items():
            poorer = [score for other, score in guesses.items() if logging.covers(other)]
            poorer += room.channels.values() if logging == usual else ()
            sweep[logging] = reduce(ZoneScore.or_better, [guess, *poorer], reports.zone)
        room = replace(room, insider=replace(room.insider, zone=room.insider.zone.or_better(sweep[usual])))
        return SideSurvey(reports, self._with_true_counts(), room, None, sweep)

    def attack(self, masks: ZoneMasks | None) -> RoomAttack:
        """The room under these masks: everything, and each channel alone."""
        return self._room_attack(self._plants(masks))

    def _room_attack(self, plants: list[LoggedPlant]) -> RoomAttack:
        channels = {
            name: self._attack.quick(self._signals(plants, self._logging, (name,))) for name in CHANNELS
        }
        step_min, live = gcd(self._attack.data_step_min, _COARSE_MIN), self._logging.live()
        pairs = zip(plants, self._sides, strict=True)
        signals = [
            plant.signals(live).coarsened(step_min, counts.start_minute) for plant, (counts, _) in pairs
        ]
        insider = self._attack.on_all(signals)
        for score in channels.values():
            insider = replace(insider, zone=insider.zone.or_better(score))
        return RoomAttack(insider, channels, plants[1].sums)

    def _with_true_counts(self) -> RoomSums:
        (test, _), zone, errors = self._sides[1], self._zone, room_errors(self._logging)
        run = run_simulated_room(
            self._building, test, zone, test.column(zone), seed=self._seed, errors=errors
        )
        return RoomSums.of(run, test, zone)

    def _plants(self, masks: ZoneMasks | None) -> list[LoggedPlant]:
        errors = room_errors(self._logging)
        return [
            LoggedPlant(self._building, counts, self._zone, reports, masks, errors, self._seed)
            for counts, reports in self._sides
        ]

    def _signals(
        self, plants: list[LoggedPlant], logging: Logging, channels: tuple[str, ...] = tuple(CHANNELS)
    ) -> list[Signals]:
        step_min = gcd(logging.period_min, self._attack.data_step_min)
        return [plant.signals(logging, channels, step_min) for plant in plants]
