"""Formats, encodings, separators and headers."""

import gzip
import json
from datetime import timedelta

import polars as pl
import pytest
import xlsxwriter

from hushcount.errors import InputError
from hushcount.exports import text
from hushcount.exports.data import read_counts, read_readings
from tests.exports.saving import START, columns, follow_advice, save, timed

LINES = timed("time,Büro,lab", ["0,2", "1,2", "1,2", "3,0"])
COUNTS = {"Büro": [0, 1, 1, 3], "lab": [2, 2, 2, 0]}
TIMES = [START + timedelta(minutes=i) for i in range(4)]


@pytest.mark.parametrize(
    "lines",
    [
        ["Occupancy report", "", "Exported,2024-02-01 10:00:00", "Site,North", *LINES],
        ["From,2024-01-15 08:00,", "Date,2024-02-01,", "", *LINES],
        ["sep=;", *(line.replace(",", ";") for line in LINES)],
        [LINES[0], "", LINES[1], "  ", ",,", *LINES[2:], ",,", ""],
        [*LINES, "Total,5,6", "Average,1.25,1.5", "Exported on 2024-02-01"],
        [*LINES[:3], "Subtotal,1,4", *LINES[3:], ",5,6"],
        [LINES[0], ",(people),(people)", *LINES[1:]],
        [*LINES[:3], LINES[0], *LINES[3:]],
        [line + "," for line in LINES],
        [" TIME , Büro , lab ", *(line.replace(",", " , ") for line in LINES[1:])],
        [", ".join(f'"{cell}"' for cell in line.split(",")) for line in LINES],
        [",".join(reversed(line.split(","))) for line in LINES],
        [f"{'' if i == 0 else i - 1},{line}" for i, line in enumerate(LINES)],
        [line.replace(" ", "T").replace(",", "   ") for line in LINES],
        [LINES[0].replace("time", "Messpunkt"), *LINES[1:]],
        [LINES[0].replace("time", ""), *LINES[1:]],
        [LINES[0].replace("ü", "u\u0308"), *LINES[1:]],
        [*LINES, "2024-01-15 0"],
        ["From,2024-01-15,2024-01-16", LINES[0].replace("time", "Messpunkt"), *LINES[1:]],
        ["```csv", *LINES, "```"],
    ],
)
def test_what_surrounds_the_data_changes_nothing(tmp_path, lines):
    assert columns(read_counts(save(tmp_path, lines))) == COUNTS


def test_a_row_of_groups_tells_repeated_names_apart(tmp_path):
    lines = [",Hall,,Lab,", *timed("time,people,temp,people,temp", ["1,21.5,2,22.5"])]
    assert columns(read_counts(save(tmp_path, lines))) == {"Hall people": [1], "Lab people": [2]}


def test_a_row_of_units_tells_what_is_no_count(tmp_path):
    header, *rows = timed("time,A1,A2", ["1,21", "0,22"])
    assert columns(read_counts(save(tmp_path, [header, ",,°C", *rows]))) == {"A1": [1, 0]}


def test_a_western_code_page_is_read_with_a_warning(tmp_path, caplog):
    assert columns(read_counts(save(tmp_path, LINES, encoding="cp1252"))) == COUNTS
    assert "encoding=" in caplog.text


def test_another_script_needs_its_code_page(tmp_path):
    path = save(tmp_path, timed("time,Комната", ["1"]), encoding="cp1251")
    assert follow_advice(path, "line 1: this is neither", "--encoding cp1251").zones == ("Комната",)


def test_two_encodings_in_one_file_do_not_make_two_zones(tmp_path):
    lines = timed("time,zone,count", ["Büro,1", "Büro,2"])
    (tmp_path / "x.csv").write_bytes("\n".join(lines[:2]).encode() + b"\n" + lines[2].encode("cp1252"))
    with pytest.raises(InputError, match="line 3"):
        read_counts(tmp_path / "x.csv")


def test_a_table_without_a_header_is_named_by_option(tmp_path):
    counts = follow_advice(save(tmp_path, LINES[1:]), "no header", "--header time,zone1,zone2")
    assert list(columns(counts).values()) == list(COUNTS.values())


def test_the_header_option_replaces_a_header(tmp_path):
    assert columns(read_counts(save(tmp_path, LINES), header="time,a,b"))["a"] == COUNTS["Büro"]


def test_a_number_that_may_have_thousands_is_asked_about(tmp_path):
    path = save(tmp_path, [line.replace(",", ";", 1) for line in timed("time,hall", ["2", "1,250"])])
    assert columns(follow_advice(path, '"1,250"', "--decimal comma")) == {"hall": [2, 1]}
    assert columns(follow_advice(path, '"1,250"', "--decimal point")) == {"hall": [2, 1250]}


def test_readings_keep_their_fractions(tmp_path):
    readings = read_readings(save(tmp_path, timed("time,hall", ['"1,204.5"', "", "410"])))
    assert str(readings.values[:, 0].tolist()) == "[1204.5, nan, 410.0]"


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([""], "it is empty"),
        (LINES[:1], "no rows of data"),
        (["a,b", "1,2", "3,4"], "no column holds times"),
        (["<html><body>Please log in</body></html>"], "web page"),
        (["\0\1\2\3\0\0\7"], "not text"),
        (["PK\3\4 cut short"], "damaged"),
        (["PAR1 cut short"], "damaged"),
        (['{"time": "2024-01-15 08:00", "a": 1}', '{"time": '], "line 2"),
        ([*LINES[:3], "2024-01-15 08:02:00,1,5,2"], "line 4: it has more cells"),
        ([*LINES[:2], '2024-01-15 08:01:00,"1,2', *LINES[3:]], "line 3: a quote"),
        ([*LINES[:3], "time,lab,Büro", *LINES[3:]], "line 4 begins a table with other columns"),
        (timed("time,lab", ["1,5", "2,5"]), "line 2: it has more cells"),
        (timed("time,,lab", ["1,2", "1,2"]), "no name"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        read_counts(save(tmp_path, lines))


def test_what_cannot_be_opened_is_named(tmp_path):
    (tmp_path / "cut.gz").write_bytes(gzip.compress("\n".join(LINES).encode())[:-12])
    for name, cause in (("cut.gz", "cut short"), ("missing.csv", "Check the path"), (".", "folder")):
        with pytest.raises(InputError, match=cause):
            read_counts(tmp_path / name)


def test_lines_are_counted_across_blocks_and_cells_of_several_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARS", 150)
    rows = [f"{i % 3},fine" for i in range(40)]
    rows[10] = '1,"two\nlines"'
    assert columns(read_counts(save(tmp_path, timed("time,a,note", rows))))["a"] == [i % 3 for i in range(40)]
    rows[30] = "-3,"
    with pytest.raises(InputError, match='line 33, column "a"'):
        read_counts(save(tmp_path, timed("time,a,note", rows)))


def test_data_frames_keep_their_time_zone(tmp_path):
    frame = pl.DataFrame({"time": TIMES, **COUNTS, "tags": [[1]] * 4})
    frame = frame.with_columns(pl.col("time").dt.replace_time_zone("Asia/Tokyo"))
    frame.write_parquet(tmp_path / "x.parquet")
    for source in (frame, frame.lazy(), tmp_path / "x.parquet"):
        counts = read_counts(source)
        assert (columns(counts), counts.timezone) == (COUNTS, "Asia/Tokyo")


def test_a_pandas_frame_may_have_its_times_as_the_index():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"a": [1, None]}, index=pandas.DatetimeIndex(TIMES[:2], tz="Asia/Tokyo"))
    counts = read_counts(frame)
    assert (columns(counts), counts.timezone) == ({"a": [1, -1]}, "Asia/Tokyo")


def test_json_may_be_a_list_and_nested(tmp_path):
    records = [
        {"time": str(time), "lab": {"people": n}} for time, n in zip(TIMES, [1, None, "2", 2.0], strict=True)
    ]
    path = save(tmp_path, [json.dumps(records, indent=1)])
    assert columns(read_counts(path)) == {"lab.people": [1, -1, 2, 2]}


def test_a_workbook_of_several_tables_needs_its_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "x.xlsx", {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        book.add_worksheet("About").write(0, 0, "Counts by room")
        for name, values in COUNTS.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(2, 1, ["Date", "Time", "People"])
            for row, (time, value) in enumerate(zip(TIMES, values, strict=True)):
                sheet.write_row(3 + row, 1, [time.date(), time.time(), value])
    path = tmp_path / "x.xlsx"
    assert columns(follow_advice(path, "each hold a table", "--sheet '*'")) == COUNTS
    assert columns(read_counts(path, sheet="LAB")) == {"People": COUNTS["lab"]}
