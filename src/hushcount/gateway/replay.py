"""Publishes recorded counts as sensors would: a bare number a zone, each minute."""

import time
from collections.abc import Iterator

import numpy as np

from hushcount.errors import HushcountError
from hushcount.gateway.clock import WEEK_MIN, GatewayClock, local_minute
from hushcount.gateway.mqtt import Link
from hushcount.gateway.names import topic_for
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import UNKNOWN, Counts

_LEAD_S = 30  # a minute's count is sent so long before it, to be there when the gateway draws
_PATIENCE_S = 10  # real time, for the first connection


def play(
    counts: Counts,
    link: Link,
    template: str,
    clock: GatewayClock,
    *,
    on_change: bool = False,
    from_start: bool = False,
) -> Iterator[tuple[int, int]]:
    """Play for as long as the counts last. Yields each minute of the clock and its row, once that is sent."""
    topics = [topic_for(template, zone) for zone in counts.zones]
    deadline = time.monotonic() + _PATIENCE_S
    while not link.connected:
        if time.monotonic() > deadline:
            raise HushcountError(
                "The broker gave no connection. Check that it runs, its address and the login."
            )
        time.sleep(0.01)
    first = int((clock.wall_s() + _LEAD_S) // 60) + 1
    rows = range(len(counts)) if from_start else matching_rows(counts, first)
    sent: list[int | None] = [None] * len(topics)
    for minute, row in enumerate(rows, first):
        clock.sleep(60 * minute - _LEAD_S - clock.wall_s())
        for column, count in enumerate(counts.values[row].tolist()):
            if not on_change or count != sent[column]:
                payload = "unavailable" if count == UNKNOWN else str(count)
                failed = link.client.publish(topics[column], payload).rc
                sent[column] = None if failed else count
        yield minute, row


def matching_rows(counts: Counts, first_minute: int) -> Iterator[int]:
    """A row for each minute from `first_minute` on, at the clock's time of day and, given a week, weekday.

    A mechanism that follows the hours then meets the counts that it expects.
    """
    cycle = WEEK_MIN if len(counts) >= WEEK_MIN else DAY_MIN
    phases = counts.local_minutes(Calendar()) % cycle
    row = len(counts)
    for minute in range(first_minute, first_minute + len(counts)):
        if row == len(counts):
            phase = local_minute(minute, counts.timezone) % cycle
            row = int(np.argmax(phases == phase)) if len(counts) >= DAY_MIN else 0
        yield row
        row += 1
