"""Every way to write a time, against Python's own datetime and zoneinfo."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from hushcount.errors import InputError
from hushcount.exports.data import read_counts
from hushcount.occupancy.clock import Calendar, to_minute
from tests.exports.saving import START, columns, follow_advice, save, timed

EVENING = datetime(2003, 7, 17, 22, 13)
BERLIN = ZoneInfo("Europe/Berlin")
CHANGES = {"spring": datetime(2024, 3, 31, 1, tzinfo=UTC), "autumn": datetime(2024, 10, 27, 1, tzinfo=UTC)}


@pytest.mark.parametrize(
    ("cell", "ahead_min"),
    [
        *((cell, None) for cell in (
            "2003-07-17T22:13", "2003-07-17 22:13:45.250", "2003.07.17 22:13:45", "2003/7/17 22:13",
            "17/07/2003 22:13", "7/17/2003 10:13:00 PM", "7/17/03 10:13 p.m.", "17.07.03 22:13",
            "17-07-2003 22.13.00", "17 Jul 2003 22:13", "17-Jul-03 10:13:00 PM", "July 17th, 2003 at 10:13pm",
            "Thu, 17 Jul 2003 22:13", "17. Juli 2003 22:13 Uhr", "20030717221300", "20030717T221300",
            "200307172213", "37819.925694444", "37819,9257", "2003-07-17 22:12:59.993", "2003年7月17日 22:13",
        )),
        ("2003-07-17T22:13:00Z", 0), ("2003-07-17 22:13 UTC", 0), ("2003-07-17 22:13 +08:00", 480),
        ("2003-07-17T22:13:00-0330", -210), ("2003-07-17 22:13:00+02", 120), ("2003-07-17 22:13 CEST", 120),
        ("17-Jul-03 10:13:00 PM EDT", -240), ("2003-07-17 22:13 GMT+2", 120), ("20030717T221300Z", 0),
        ("2003-07-17T22:13+02:00[Europe/Paris]", 120), ("2003-07-17 22:13:00 +0200 CEST", 120),
        ("2003-07-17T22:13:00-04:00 New_York", -240), ("2003-07-17T22:13:00Z UTC", 0),
        ("Thu Jul 17 22:13:00 EDT 2003", -240), ("Thu Jul 17 22:13:00 +0200 2003", 120),
        ("Thu Jul 17 22:13:00 2003", None), ("Thu 17 Jul 10:13:00 PM GMT+08:00 2003", 480),
        ("1058479980", 0), ("1058479980.5", 0), ("1058479980000", 0), ("1058479980000000000", 0),
    ],
)  # fmt: skip
def test_a_time_in_any_form(tmp_path, cell, ahead_min):
    counts = read_counts(save(tmp_path, ["time;a", f"{cell};1"]))
    assert counts.start_minute == to_minute(EVENING) - (ahead_min or 0)
    assert (counts.timezone is None) == (ahead_min is None)
    assert counts.local_minutes(Calendar())[0] == to_minute(EVENING)


@pytest.mark.parametrize(
    "table",
    [
        "Date;Time;a\n17/07/2003;22:13:00;1",
        "Uhrzeit;Datum;a\n22.13.00;17.07.2003;1",
        "date;time;a\n2003-07-17 00:00:00;10:13 PM;1",
        "date;time;a\n37819;0,925694;1",
        "date;timestamp;a\n2003-07-17;79980;1",
        "day;clock;a\n20030717;22:13;1",
        "Time (UTC);a\n2003-07-17 22:13;1",
    ],
)
def test_a_date_and_a_time_apart(tmp_path, table):
    counts = read_counts(save(tmp_path, table))
    assert (counts.start_minute, counts.zones) == (to_minute(EVENING), ("a",))


def test_midnight_and_noon(tmp_path):
    for cell, hours in (("12:00 AM", 0), ("12:00 PM", 12), ("24:00", 24)):
        counts = read_counts(save(tmp_path, ["time,a", f"2024-01-15 {cell},1"]))
        assert counts.start_minute == to_minute(datetime(2024, 1, 15)) + 60 * hours


def test_the_order_of_day_and_month_is_asked_for_unless_a_row_tells(tmp_path):
    path = save(tmp_path, ["time,a", "03/04/2024 08:00,1"])
    for order, day in (("dmy", datetime(2024, 4, 3, 8)), ("mdy", datetime(2024, 3, 4, 8))):
        assert follow_advice(path, "more than one way", f"--date-order {order}").start_minute == to_minute(
            day
        )
    path = save(tmp_path, ["time,a", "03/12/2024 23:59,1", "03/13/2024 00:00,1"])
    assert len(read_counts(path)) == 2


def test_an_abbreviation_of_several_zones_is_asked_about(tmp_path):
    path = save(tmp_path, ["time,a", "2024-01-15 08:00 CST,1"])
    for zone, ahead_h in (("America/Chicago", -6), ("Asia/Shanghai", 8)):
        assert (
            follow_advice(path, "CST", f"--timezone {zone}").start_minute == to_minute(START) - 60 * ahead_h
        )


def around(change, step_min=15):
    return [(change + timedelta(minutes=m)).astimezone(BERLIN) for m in range(-120, 120, step_min)]


@pytest.mark.parametrize("season", CHANGES)
@pytest.mark.parametrize("step_min", [15, 60])
@pytest.mark.parametrize("order", ["as logged", "newest first", "by the clock", "by zone"])
def test_local_times_across_a_change_of_the_clock(tmp_path, season, step_min, order):
    times = around(CHANGES[season], step_min)
    rows = [f"{time:%Y-%m-%d %H:%M},{zone},{i}" for i, time in enumerate(times) for zone in "ab"]
    rows = {
        "as logged": rows,
        "newest first": rows[::-1],
        "by the clock": sorted(rows, key=lambda row: row[:16]),
        "by zone": rows[::2] + rows[1::2],
    }[order]
    counts = read_counts(save(tmp_path, ["time,zone,count", *rows]), timezone="Europe/Berlin")
    assert counts.start_minute == to_minute(CHANGES[season]) - 120
    assert columns(counts) == {zone: [minute // step_min for minute in range(240)] for zone in "ab"}


@pytest.mark.parametrize("step_min", [15, 60])
def test_a_repeated_hour_needs_the_time_zone(tmp_path, step_min):
    rows = [f"{time:%Y-%m-%d %H:%M},{i}" for i, time in enumerate(around(CHANGES["autumn"], step_min))]
    counts = follow_advice(save(tmp_path, ["time,a", *rows]), "back", "--timezone Europe/Berlin")
    assert columns(counts) == {"a": [minute // step_min for minute in range(240)]}


@pytest.mark.parametrize("season", CHANGES)
@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M %Z"])
def test_offsets_that_change_give_a_zone_with_the_same_clock(tmp_path, season, form):
    times = around(CHANGES[season])
    counts = read_counts(save(tmp_path, ["time,a", *(f"{time:{form}},1" for time in times)]))
    assert counts.known.all()
    assert counts.local_minutes(Calendar())[::15].tolist() == [
        to_minute(t.replace(tzinfo=None)) for t in times
    ]


def test_times_that_the_clock_skips_are_left_out_aloud(tmp_path, caplog):
    path = save(tmp_path, timed("time,a", [1, 2, 3], 60, datetime(2024, 3, 31, 1)))
    assert columns(read_counts(path, timezone="Europe/Berlin")) == {"a": [1] * 60 + [3] * 60}
    assert "line 3" in caplog.text


def test_times_with_and_without_offsets_need_the_zone(tmp_path):
    rows = ["2024-01-15 08:00,1", "2024-01-15T08:01+01:00,2"]
    apart = [save(tmp_path, ["time,a", row], f"{i}.csv") for i, row in enumerate(rows)]
    for paths in (save(tmp_path, ["time,a", *rows]), apart):
        assert columns(follow_advice(paths, "offset", "--timezone +01:00")) == {"a": [1, 2]}


@pytest.mark.parametrize(
    "cell", ["1970-01-01 00:00:00", "2042-01-15 08:02:00", "2024-02-30 08:02:00", "soon", ""]
)
def test_a_wrong_time_is_refused_or_skipped(tmp_path, cell):
    lines = timed("time,a", [1] * 6)
    lines[3] = f"{cell},1"
    counts = follow_advice(save(tmp_path, lines), 'line 4, column "time"', "--on-invalid skip")
    assert columns(counts) == {"a": [1, 1, -1, 1, 1, 1]}


def undated(days):
    rows = [f"{n},{hour}:00,{day},{count}" for n, (day, count) in enumerate(days) for hour in range(24)]
    return ["DayId,Time,Weekday,Holiday,a", *rows]


def by_weekday(counts):
    return [
        (int(day + 3) % 7, int(n)) for day, n in zip(counts.days(Calendar()), counts.column("a"), strict=True)
    ][::1440]


def test_shuffled_days_land_on_their_weekdays_and_holidays_on_weekends(tmp_path):
    counts = read_counts(
        save(tmp_path, undated([("4,0", 1), ("2,0", 2), ("0,1", 3), ("3,0", 4), ("5,0", 5)]))
    )
    assert by_weekday(counts) == [(2, 2), (3, 4), (4, 1), (5, 5), (6, 3)]


def test_a_week_that_may_begin_on_sunday_is_asked_about(tmp_path):
    path = save(tmp_path, undated([(f"{day},0", 0 if day in (0, 6) else day) for day in range(7)]))
    assert by_weekday(follow_advice(path, "may be Sunday", "--monday 1"))[:3] == [(6, 0), (0, 1), (1, 2)]


def test_times_of_day_alone_are_refused(tmp_path):
    with pytest.raises(InputError, match="Add a column date"):
        read_counts(save(tmp_path, ["time,a", "08:00,1"]))


def test_logs_side_by_side_do_not_share_the_first_times(tmp_path):
    with pytest.raises(InputError, match="different times"):
        read_counts(save(tmp_path, ["Time 1,a,Time 2,b", "2024-01-15 08:00,1,2024-01-15 09:30,2"]))
