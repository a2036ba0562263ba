"""The API as a notebook user meets it: data frames in and out, short reprs, and no silently wrong call."""

import sys
import warnings
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hushcount as hc
from hushcount.frames import flat_columns
from hushcount.occupancy.clock import to_minute

START = datetime(2026, 10, 24, 12)  # Europe's clocks go back that night
LIBRARIES = ["to_pandas", "to_polars"]


@pytest.fixture(scope="module")
def traces():
    return hc.synthetic_office(people=2, days=2)


@pytest.fixture(scope="module")
def mechanism(traces):
    return hc.Mechanism("noisy", {zone: hc.baselines.multinomial(2, 0.9) for zone in traces.zones})


def gappy(timezone=None):
    values = np.random.default_rng(0).integers(0, 4, (1440, 2))
    values[100:400, 0] = values[700, 1] = values[0, 0] = values[-1, 1] = hc.UNKNOWN
    return hc.Counts(to_minute(START), ("lab", "hall"), values, timezone)


def same(one, other):
    return (one.start_minute, one.zones, one.values.tolist()) == (
        other.start_minute,
        other.zones,
        other.values.tolist(),
    )


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("timezone", [None, "Europe/Vienna", "+08:00", "-03:30"])
def test_counts_come_back_from_their_frame(library, timezone):
    counts = gappy(timezone)
    back = hc.read_counts(getattr(counts, library)())
    assert same(back, counts)
    if (library, timezone) != ("to_polars", "-03:30"):  # Polars has no such zone
        assert np.array_equal(back.slots(hc.Calendar()), counts.slots(hc.Calendar()))


def test_frames_hold_times_and_missing_values():
    counts = gappy("Europe/Vienna")
    frame = counts.to_pandas()
    assert frame.index[0] == pd.Timestamp("2026-10-24 14:00", tz="Europe/Vienna")
    assert frame.isna().sum().to_dict() == {"lab": 301, "hall": 2}
    assert counts.to_polars().null_count().row(0) == (0, 301, 2)
    assert counts.to_polars()["time"].to_list() == frame.index.to_pydatetime().tolist()


@pytest.mark.parametrize("library", LIBRARIES)
def test_traces_come_back_from_their_frame(library, traces):
    values = traces.values.copy()
    values[600:700, 0] = hc.UNKNOWN
    back = hc.read_traces(getattr(replace(traces, values=values), library)())
    assert (back.start_minute, back.people) == (traces.start_minute, traces.people)
    assert np.array_equal(np.array([*back.places, "?"])[back.values], np.array([*traces.places, "?"])[values])


@pytest.mark.parametrize("library", LIBRARIES)
def test_frames_and_traces_go_in_wherever_counts_do(library, traces, mechanism):
    counts = traces.counts()
    building, reported = hc.Building.for_counts(counts), mechanism.apply(counts, seed=1)
    frame = getattr(counts, library)()
    assert same(mechanism.apply(frame, seed=1), reported)
    assert same(mechanism.apply(traces, seed=1), reported)
    assert np.array_equal(mechanism.runs(traces, [1])[0], reported.values)
    assert hc.Building.for_counts(frame).zones == building.zones
    cost = hc.simulate(building, counts, reported).cost
    assert hc.simulate(building, frame, getattr(reported, library)()).cost == cost
    assert hc.simulate(building, frame, traces).cost == hc.simulate(building, counts).cost != cost


def test_each_writer_takes_what_it_can_and_refuses_the_rest(traces, tmp_path):
    for data in (traces, traces.counts().to_polars()):
        hc.write_counts(data, tmp_path / "counts.csv")
        assert same(hc.read_counts(tmp_path / "counts.csv"), traces.counts())
    with pytest.raises(hc.InputError, match="`traces` holds counts"):
        hc.write_traces(traces.counts(), tmp_path / "traces.csv")
    with pytest.raises(hc.InputError, match="holds traces"):
        hc.write_readings(traces, tmp_path / "readings.csv")


def test_a_column_that_is_left_out_is_warned_of(traces, mechanism, caplog):
    frame = traces.counts().to_pandas()
    assert mechanism.apply(frame.assign(total=frame.sum(axis=1))).zones == traces.zones
    assert any(note.levelname == "WARNING" and '"total"' in note.message for note in caplog.records)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c, m: m.apply(c.values), "`counts` must be counts or traces, not a ndarray"),
        (lambda c, m: hc.design(c, hc.Budget()), "`building` must be a Building, not a Budget"),
        (lambda c, m: hc.study(c, budget=0.1), "`budget` must be a Budget"),
        (lambda c, m: hc.simulate(c, hc.Building.for_counts(c)), "`building` must be"),
        (lambda c, m: hc.attack(c, c), "`train` holds counts"),
        (lambda c, m: c.between("2026-01-01", "2026-01-02"), "whole numbers of rows"),
        (lambda c, m: hc.Counts(START, c.zones, c.values), "`start_minute`"),
        (lambda c, m: hc.Calendar(holidays=("2026-12-24",)), "`holidays`"),
        (lambda c, m: m.rules[c.zones[0]].matrix(48), "`slot`"),
        (lambda c, m: hc.Budget(extra_cost="10%"), "0.10"),
    ],
)
def test_a_wrong_argument_is_named(call, message, traces, mechanism):
    with pytest.raises(hc.InputError, match=message):
        call(traces.counts(), mechanism)


@given(st.none() | st.integers(-15, 15), st.none() | st.integers(-15, 15))
def test_rows_keep_their_times(first, stop):
    counts = hc.Counts(to_minute(START), ("room",), np.arange(10)[:, None])
    rows = [(START + timedelta(minutes=row), row) for row in range(10)]
    assert counts.between(first, stop).to_polars().rows() == rows[first:stop]


def test_a_percentage_given_as_a_share_is_warned_of_once():
    with pytest.warns(UserWarning, match="1000%.*0.1") as caught:
        hc.Budget(extra_cost=10).completed("office")
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        hc.Budget(extra_cost=0.6)


def test_reprs_are_short_and_keep_names_as_text():
    names = ("<script>\n", *(f"room {number}" for number in range(200)))
    counts = hc.Counts(0, names, np.ones((60, len(names)), int))
    mechanism = hc.Mechanism("mine", dict.fromkeys(names, hc.baselines.uniform(40)))
    building = hc.Building.for_counts(counts)
    for thing in (counts, counts.between(0, 0), mechanism, building):
        assert len(repr(thing)) < 300 and "\n" not in repr(thing) and "197 more" in repr(thing)
        page = ElementTree.fromstring(thing._repr_html_())
        assert page.find(".//script") is None and "<script>" in "".join(page.itertext())
        assert len(page.findall(".//tr")) < 40


def test_nested_records_become_columns():
    records = [
        {"cost": {"mean": 1.0, "sd": 0.5}, "range": None, "attack": None},
        {"cost": None, "range": (1, 2), "attack": {"gain": {"mean": 3, "sd": 4}}},
    ]
    assert pl.DataFrame(flat_columns(records)).to_dict(as_series=False) == {
        "cost": [1.0, None],
        "cost.sd": [0.5, None],
        "range.low": [None, 1],
        "range.high": [None, 2],
        "attack.gain": [None, 3],
        "attack.gain.sd": [None, 4],
    }


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(hc.HushcountError, match="pip install pandas"):
        gappy().to_pandas()


def test_the_table_of_schemes():
    results = hc.read_results(Path(__file__).parent / "fixtures/v1/results.json")
    ours, table = results.scheme(results.recommended), results.to_pandas()
    assert table.index.tolist() == [scheme.name for scheme in results.schemes]
    row = results.to_polars().row(by_predicate=pl.col("name") == ours.name, named=True)
    for cells in (row, table.loc[ours.name]):
        assert (cells["extra_cost"], cells["extra_cost.sd"]) == (ours.extra_cost.mean, ours.extra_cost.sd)
        assert cells["zone_attack.presence.advantage"] == ours.zone_attack.presence.advantage.mean
    assert len(repr(results)) < 300 and str(results) == repr(results)
    assert len(ElementTree.fromstring(results._repr_html_()).findall(".//tbody/tr")) == len(results.schemes)
