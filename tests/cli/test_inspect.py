"""`hushcount inspect`."""

import json
import re

import pytest
from typer.testing import CliRunner

from hushcount.cli.app import build_app
from tests.exports.saving import START, save, timed


@pytest.fixture
def export(tmp_path):
    return save(
        tmp_path, timed("Time,hall,\x1b[2Jlab,temp", ["400,0,21", "2,0,21", "2,0,21", None, "0,0,22"], 5)
    )


def run(*arguments):
    return CliRunner().invoke(build_app(), ["inspect", *map(str, arguments)])


def test_json_and_the_clean_counts(cli, export, tmp_path):
    found = json.loads(
        cli("inspect", export, "--json", "--out", tmp_path / "clean.csv", "--timezone", "+02:00").stdout
    )
    assert (found["start"], found["minutes"], found["files"][0]["step_s"]) == (
        "2024-01-15T08:00:00+02:00",
        25,
        300,
    )
    assert found["gaps"] == [{"start": "2024-01-15T08:15:00+02:00", "minutes": 5}]
    hall = found["zones"]["hall"]
    assert (hall["known_share"], hall["occupied_share"], hall["max"]) == (0.8, 0.75, 400)
    assert [sign["kind"] for sign in hall["signs"]] == ["too_many"]
    assert (tmp_path / "clean.csv").read_text().split("\n")[15:17] == [
        "2024-01-15T08:14:00+02:00,2,0",
        "2024-01-15T08:15:00+02:00,,",
    ]


def test_the_text_says_what_was_assumed_and_holds_no_escape(export):
    text = run(export).stdout
    assert all(part in text for part in ("5 min from 2024-01-15 08:15", 'Left out "temp"', "always empty"))
    assert "\x1b" not in text


def test_every_column_is_accounted_for(tmp_path):
    lines = timed("time,site,room,count,temp,status,note", ["N,a,1,21,ok,x", "N,a,0,22,ok,y"])
    found = json.loads(run(save(tmp_path, lines), "--json").stdout)
    assert [(c["name"], c["role"] or c["left_out"][:16]) for c in found["files"][0]["all_columns"]] == [
        ("time", "time"),
        ("site", '"N" in every row'),
        ("room", "zone"),
        ("count", "count"),
        ("temp", "it measures some"),
        ("status", "status"),
        ("note", "a label, a remar"),
    ]
    text = run(tmp_path / "data.csv").stdout
    assert all(part in text for part in ("left out: it measures", "presence_only = true and max_occupants"))


def test_readings_can_be_cleaned(tmp_path):
    path = save(tmp_path, ["Zeit;lab", "15.01.2024 08:00;410,5", "15.01.2024 08:01;"])
    assert "410.5" in run(path, "--readings", "--out", tmp_path / "clean.csv").stdout
    assert (
        tmp_path / "clean.csv"
    ).read_text() == "time,lab\n2024-01-15T08:00:00,410.5\n2024-01-15T08:01:00,\n"


def test_the_input_is_never_overwritten(export):
    before = export.read_bytes()
    assert "also an input" in str(run(export, "--out", export).exception)
    assert export.read_bytes() == before


def test_a_meeting_does_not_add_to_the_regulars(tmp_path):
    hours = [f"{1 + 7 * (hour == 10)},6" if 8 <= hour < 17 else "0,0" for hour in range(24)]
    path = save(tmp_path, timed("time,office,shared", hours * 3, 60, START.replace(hour=0)))
    zones = json.loads(run(path, "--json").stdout)["zones"]
    assert [zone["regulars"] for zone in zones.values()] == [1, 6]
    assert re.search(r"Regulars\noffice .* 8 +1\nshared .* 6 +6\n", run(path).stdout)
    CliRunner().invoke(build_app(), ["init", str(path), "--out", str(tmp_path / "b.toml")])
    assert re.findall(r"(?m)^# regulars = (\d+)", (tmp_path / "b.toml").read_text("utf-8")) == ["1", "6"]
