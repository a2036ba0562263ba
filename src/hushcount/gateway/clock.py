"""The gateway's two clocks, real or hurried for a rehearsal."""

import math
import time
from datetime import datetime

from hushcount.errors import InputError
from hushcount.occupancy.clock import DAY_MIN, find_timezone, to_minute
from hushcount.wording import Option

WEEK_MIN = 7 * DAY_MIN
TOP_SPEED = 10_000
# Unlike the monotonic clock it runs on through a suspend, as the age of a reading does.
_STEADY = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


class GatewayClock:
    """The wall clock, which can step, and a steady one, which cannot. Both run `speed` times too fast.

    A hurried wall clock is the real one times `speed`, less a whole number of weeks. So all programs at one
    speed agree on the weekday and the time of day without talking, and a restart loses no time.
    It starts within a week after `not_before_s`, by default now.
    """

    def __init__(self, speed: float = 1, not_before_s: float | None = None) -> None:
        check_speed(speed)
        self.speed = speed
        self.offset_s = 0.0
        if speed != 1:
            now = time.time()
            ahead_s = now * speed - (now if not_before_s is None else not_before_s)
            self.offset_s = -math.floor(ahead_s / (WEEK_MIN * 60)) * WEEK_MIN * 60

    def wall_s(self) -> float:
        """Seconds since 1970, in UTC."""
        return time.time() * self.speed + self.offset_s

    def steady_s(self) -> float:
        """Seconds since any fixed moment."""
        return time.clock_gettime(_STEADY) * self.speed

    def sleep(self, seconds: float) -> None:
        """Wait for that long on this clock."""
        time.sleep(max(seconds, 0) / self.speed)


def check_speed(speed: float) -> None:
    """Refuse a speed that the clock cannot keep."""
    if not 1 <= speed <= TOP_SPEED:
        raise InputError(
            Option("speed"), f": {speed:g} is out of range. Give a number from 1 to {TOP_SPEED}."
        )


def local_minute(minute: int, timezone: str | None) -> int:
    """What the wall clock shows at a UTC minute, in `timezone` or else on this machine."""
    shown = datetime.fromtimestamp(minute * 60, find_timezone(timezone) if timezone else None)
    return to_minute(shown.replace(tzinfo=None))
