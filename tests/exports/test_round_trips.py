"""Whatever is written, by hushcount or in any of the forms that people use, reads back as it was."""

import csv
import gzip
import io
import json
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hushcount.errors import InputError
from hushcount.exports.data import read_counts, read_data, read_readings, read_traces
from hushcount.exports.names import fold
from hushcount.formats.counts_file import write_counts, write_readings, write_traces
from hushcount.occupancy.clock import Calendar, to_minute
from hushcount.occupancy.counts import Counts, Minutes
from hushcount.occupancy.traces import Traces
from tests.exports.saving import columns, places

AWKWARD = [
    "=1+1", "<script>", "time", "101", 'a,"b"', "count", "zone", "person", "outside", "temperature", "in", "out",
    "Total", " x ", "'t Hoekje", "'=1", "@home", "-", "two\nlines", "a;b", "2024-01-31", "lab people", "unknown",
    "occupant_count", "value", "hour", "Status", "id", "people (in)", "day", "S6_PIR", "lobbyin", "lobbyout",
    "building", "Workday", "error_count", "entries", "quality", "#3", "Room_ID",
]  # fmt: skip
NAMES = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cc", "Cs", "Cf"]), min_size=1, max_size=6
)
ZONES = st.sampled_from(
    [None, "UTC", "+05:30", "Europe/Copenhagen", "America/Santiago", "Australia/Lord_Howe"]
)
STARTS = st.sampled_from(
    [0, to_minute(datetime(2024, 10, 27, 0, 50)), to_minute(datetime(2024, 3, 31, 0, 55))]
)
TIME_FORMS = {
    "iso": lambda time: time.isoformat(),
    "day first": lambda time: f"{time:%d/%m/%Y %H:%M}",
    "american": lambda time: f"{time.month}/{time.day}/{time:%y %I:%M:%S %p}",
    "dots": lambda time: f"{time:%Y.%m.%d %H:%M:%S}",
    "named": lambda time: f"{time:%d %b %Y %H:%M}",
    "serial": lambda time: f"{(time - datetime(1899, 12, 30)) / timedelta(days=1):.6f}",
    "seconds": lambda time: str(to_minute(time) * 60),
    "milliseconds": lambda time: str(to_minute(time) * 60_000),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("trips")


@st.composite
def any_counts(draw):
    zones = draw(st.lists(NAMES, min_size=1, max_size=4, unique=True))
    values = draw(arrays(np.int16, (draw(st.integers(1, 20)), len(zones)), elements=st.integers(-1, 400)))
    return Counts(draw(STARTS), tuple(zones), values, draw(ZONES))


@st.composite
def any_traces(draw):
    zones, people = (draw(st.lists(NAMES, min_size=1, max_size=3, unique_by=fold)) for _ in range(2))
    values = draw(
        arrays(np.int16, (draw(st.integers(1, 20)), len(people)), elements=st.integers(-1, len(zones)))
    )
    values[0, 0] = 1
    return Traces(draw(STARTS), tuple(zones), values, draw(ZONES), people=tuple(people))


def assert_same_clock_and_inert(read, written, path):
    assert (read.start_minute, read.timezone is None) == (written.start_minute, written.timezone is None)
    assert (read.local_minutes(Calendar()) == written.local_minutes(Calendar())).all()
    with path.open(encoding="utf-8", newline="") as file:
        assert not [
            cell for row in csv.reader(file) for cell in row if cell.lstrip().startswith(tuple("=+-@"))
        ]


@settings(max_examples=100)
@given(any_counts())
@example(Counts(0, tuple(AWKWARD), np.arange(len(AWKWARD))[None]))
def test_written_counts(folder, counts):
    write_counts(counts, folder / "counts.csv")
    read = read_counts(folder / "counts.csv")
    assert (read.zones, read.values.tolist()) == (counts.zones, counts.values.tolist())
    assert_same_clock_and_inert(read, counts, folder / "counts.csv")


@settings(max_examples=60)
@given(any_traces())
def test_written_traces(folder, traces):
    write_traces(traces, folder / "traces.csv")
    read = read_traces(folder / "traces.csv")
    assert places(read) == places(traces)
    assert_same_clock_and_inert(read, traces, folder / "traces.csv")


def test_the_written_form(tmp_path):
    write_counts(Counts(0, ("101", "=1+1"), np.array([[3, -1]]), "+08:00"), tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text() == "time,101,'=1+1\n1970-01-01T08:00:00+08:00,3,\n"
    with pytest.raises(InputError, match="written as CSV"):
        write_counts(Counts(0, ("a",), np.array([[3]])), tmp_path / "x.xlsx")


@pytest.mark.parametrize(
    ("zones", "header"),
    [
        (("S6_PIR", "S7_PIR"), "time,S6_PIR,S7_PIR"),
        (("building",), "time,building"),
        (("Energy lab", "hall"), 'time,"Energy lab","hall"'),
        (("temp", "@a"), 'time,"temp","\'@a"'),
    ],
)
def test_only_a_formula_gets_a_mark(tmp_path, zones, header):
    write_counts(Counts(0, zones, np.ones((2, len(zones)), int)), tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text().split("\n")[0] == header
    assert read_counts(tmp_path / "x.csv").zones == zones


def test_marks_of_the_first_release_are_still_read(tmp_path):
    (tmp_path / "x.csv").write_text("time,'S6_PIR,'temp,'Status,lab\n2024-01-15T08:00:00,1,2,3,4\n")
    assert columns(read_counts(tmp_path / "x.csv")) == {"S6_PIR": [1], "temp": [2], "Status": [3], "lab": [4]}


def test_written_readings(tmp_path):
    readings = Minutes(0, ("lab", "Total"), np.array([[-1, np.nan], [400.25, 1e-7]]), "+02:00")
    write_readings(readings, tmp_path / "x.csv")
    read = read_readings(tmp_path / "x.csv")
    assert (read.zones, read.timezone) == (readings.zones, "+02:00")
    np.testing.assert_array_equal(read.values, readings.values)


def save_as(draw, path, header, rows):
    """In a format, an encoding and a dialect that Hypothesis draws."""
    rows = draw(st.permutations(rows + rows[: draw(st.integers(0, 2))]))
    header = [
        draw(st.sampled_from([name, name.upper(), f" {name.title()} "])) if name.islower() else name
        for name in header
    ]
    form = draw(st.sampled_from(["text", "text", "gzip", "xlsx", "parquet", "jsonl"]))
    above = draw(st.sampled_from([[], [["Occupancy"], []], [["Exported", "2024-06-01 10:00"], []]]))
    below = draw(st.sampled_from([[], [[], ["Total", 12]]]))
    if form == "parquet":
        pl.DataFrame(rows, header, orient="row").write_parquet(path)
    elif form == "jsonl":
        path.write_text("".join(json.dumps(dict(zip(header, row, strict=True))) + "\n" for row in rows))
    elif form == "xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for i, row in enumerate([*above, header, *rows, *below]):
                sheet.write_row(i, 0, row)
    else:
        text, separator = io.StringIO(), draw(st.sampled_from(",;\t|"))
        mark = "." if separator == "," else draw(st.sampled_from(".,"))
        rows = [[f"{c:.1f}".replace(".", mark) if isinstance(c, float) else c for c in row] for row in rows]
        quoting, ending = (
            draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
            draw(st.sampled_from(["\n", "\r\n", "\r"])),
        )
        csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(
            [*above, header, *rows, *below]
        )
        data = text.getvalue().encode(
            draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
        )
        path.write_bytes(gzip.compress(data) if form == "gzip" else data)


@settings(max_examples=120)
@given(st.data(), st.sampled_from(["wide", "long", "traces"]), st.sampled_from(list(TIME_FORMS)))
def test_tables_as_people_save_them(folder, data, layout, time_form):
    step, start = data.draw(st.sampled_from([1, 5, 15, 60])), datetime(2024, 2, 28, 23)
    values = data.draw(arrays(np.int16, (data.draw(st.integers(4, 12)), 2), elements=st.integers(-1, 2)))
    values[0, 0] = 1
    times = [TIME_FORMS[time_form](start + timedelta(minutes=step * i)) for i in range(len(values))]
    names = ["Büro 1", "Lab; East"]
    cells = [[None if value < 0 else float(value) for value in row] for row in values.tolist()]
    zones = {None: "unknown", 0: "outside", 1: names[0], 2: names[1]}
    each = [(time, i, cell) for time, row in zip(times, cells, strict=True) for i, cell in enumerate(row)]
    header, rows = {
        "wide": (["time", *names], [[time, *row] for time, row in zip(times, cells, strict=True)]),
        "long": (["time", "zone", "count"], [[time, names[i], cell] for time, i, cell in each]),
        "traces": (["time", "person", "zone"], [[time, f"P{i}", zones[cell]] for time, i, cell in each]),
    }[layout]
    save_as(data.draw, folder / "export", header, rows)
    read = read_data(folder / "export")
    assert read.start_minute == to_minute(start)
    if layout == "traces":
        named = [[None if cell is None else zones[cell] for cell in own] for own in zip(*cells, strict=True)]
        assert [own[::step] for own in places(read).values()] == named
    else:
        assert columns(read) == dict(zip(names, np.repeat(values, step, axis=0).T.tolist(), strict=True))


@settings(max_examples=150)
@given(st.data())
def test_a_damaged_table_is_read_or_refused_but_never_a_crash(folder, data):
    headers = [
        "time,a,b",
        "time,zone,count",
        "time,person,zone",
        "time,in,out",
        "date,time,a",
        "start,end,person,zone",
        "day,time,weekday,a",
        "time,direction,count",
    ]
    times = [
        "2024-01-15 08:00",
        "2024-01-15 08:05",
        "2024-10-27 02:30",
        "15/01/2024",
        "08:00",
        "45306.5",
        "1705305600",
        "2024-01-15T08:00Z",
    ]
    cell = st.sampled_from(
        [*times, "", "0", "1", "7", "-1", "1,5", "nan", "inf", "on", "in", "out", "lab", '"', "1e99", "'"]
    )
    row = st.builds(
        lambda first, rest: ",".join([first, *rest]),
        st.sampled_from(times) | cell,
        st.lists(cell, min_size=1, max_size=3),
    )
    lines = [data.draw(st.sampled_from(headers)), *data.draw(st.lists(row, max_size=5))]
    (folder / "damaged.csv").write_text("\n".join(lines))
    options = {
        "on_invalid": data.draw(st.sampled_from(["stop", "skip"])),
        "timezone": data.draw(st.sampled_from([None, "Europe/Berlin"])),
    }
    try:
        assert len(read_data(folder / "damaged.csv", **options))
    except InputError as error:
        assert str(error).startswith(str(folder / "damaged.csv"))
