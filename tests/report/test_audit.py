import hashlib
import itertools
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hushcount as hc
from hushcount.masks.air import ZoneAir

FIXTURES = Path(__file__).parent.parent / "fixtures"
OPEN = list(range(7, 19))
TOTAL = 2**15


def sealed_rule(capacity=8, up_to=5, seed=0, hours=OPEN):
    """Random weights, but one law for the counts to `up_to` in these hours. To the capacity, that is a full room."""
    size = capacity + 1
    weights = np.random.default_rng(seed).multinomial(TOTAL, np.full(size, 1 / size), (48, size, size))
    weights[hours, :, : up_to + 1] = weights[hours, :, :1] if up_to < capacity else TOTAL * np.eye(size)[-1]
    return hc.Rule(np.arange(size), np.arange(size), weights)


def one_zone(rule, **fields):
    return hc.Mechanism("own", {"room": rule}, **{"period_min": 15} | fields)


def audited(rule, group_size=5, **fields):
    return hc.audit(one_zone(rule, **fields), group_size).zones["room"]


def notice(mechanism, **options):
    return " ".join(hc.audit(mechanism, **options).notice().split())


@settings(max_examples=150)
@given(st.integers(1, 8), st.integers(1, 6), st.sampled_from(OPEN), st.data())
def test_any_one_changed_weight_breaks_the_seal_of_its_hour_alone(capacity, group_size, hour, data):
    up_to = min(capacity, group_size)
    rule = sealed_rule(capacity, up_to)
    assert audited(rule, group_size).sealed_hours == OPEN
    weights = rule.weights.copy()
    row = weights[hour, data.draw(st.integers(0, capacity)), data.draw(st.integers(0, up_to))]
    source = data.draw(st.sampled_from(np.flatnonzero(row).tolist()))
    row[source] -= 1  # a row has to keep its sum, so the least change moves one unit
    row[(source + data.draw(st.integers(1, capacity))) % len(row)] += 1
    assert audited(replace(rule, weights=weights), group_size).sealed_hours == [h for h in OPEN if h != hour]


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(1, 4), st.sampled_from([None, 1, 2, 3, 9]))
def test_it_agrees_with_drawing_every_ticket(seed, group_size, full_count):
    """Coarse rules with shared rows, skipped levels, and with or without slots and memory."""
    rng = np.random.default_rng(seed)
    capacity = int(rng.integers(1, 5))
    levels = np.append(np.flatnonzero(rng.random(capacity) < 0.7), capacity)
    shape = rng.choice([1, 48]), rng.choice([1, len(levels)]), 3
    laws = np.vstack([rng.multinomial(2, np.full(len(levels), 1 / len(levels))), 2 * (levels == capacity)])
    weights = laws[(rng.random(shape) < rng.choice([0.05, 0.5, 0.95])).astype(int)]
    rule = hc.Rule(levels, rng.integers(3, size=capacity + 1), weights)
    air = {"room": ZoneAir(2.5, 3.0, 50.0, full_count or capacity, full_count is not None)}
    zone = audited(rule, group_size, air=air)

    class Tickets:
        def __init__(self, ticket):
            self.integers = lambda total, size: np.full(size, ticket)

    def reports(slot, count):
        drawn = np.array([full_count if count and full_count else count]), np.array([slot])
        return [rule.draw(*drawn, last, Tickets(t))[0] for last, t in itertools.product(levels, (0, 1))]

    for slot in rng.integers(48, size=3):
        alike = [reports(slot, count) == reports(slot, 0) for count in range(capacity + 2)]
        hours, up_to = (
            (zone.sealed_hours, zone.sealed_up_to)
            if slot < 24
            else (zone.sealed_hours_days_off, zone.sealed_up_to_days_off)
        )
        assert (slot % 24 in hours) == all(alike if capacity <= group_size else alike[: group_size + 1])
        assert up_to[slot % 24] == [*alike[:-1], False].index(False) - 1
        assert zone.worst_false_empty >= max(
            np.mean(np.equal(reports(slot, c), 0)) for c in range(1, capacity + 1)
        )


def test_a_small_room_is_sealed_only_if_an_overfull_one_looks_the_same():
    coin = hc.Rule.from_matrix(np.full((2, 2), 0.5))
    assert audited(coin).sealed_hours == [] and audited(coin).sealed_up_to == [1] * 24
    presence = {"room": ZoneAir(2.5, 3.0, 50.0, 1, True)}  # which never counts two
    assert audited(coin, air=presence).sealed_hours == list(range(24))


def test_a_presence_sensor_lifts_one_person_above_the_seal():
    assert audited(sealed_rule()).sealed_hours == OPEN
    assert audited(sealed_rule(), air={"room": ZoneAir(2.5, 3.0, 50.0, 8, True)}).sealed_hours == []


@pytest.mark.parametrize(
    ("period_min", "timezone", "draws"),
    [(15, None, 4), (60, "Asia/Kolkata", 1), (120, "+01:00", 1), (120, "UTC", 0)],
)
def test_the_chances_follow_the_draws(period_min, timezone, draws):
    table = np.tile(np.eye(3), (48, 1, 1))
    table[9, 0] = [0.75, 0.25, 0]
    table[30, 2] = [0.125, 0, 0.875]
    mechanism = one_zone(hc.Rule.from_matrix(table), period_min=period_min, calendar=hc.Calendar(timezone))
    zone = hc.audit(mechanism).zones["room"]
    assert (zone.absent_day_reported_empty, zone.worst_false_empty) == (0.75**draws, 0.125)
    empty = hc.Counts(4 * 1440, ("room",), np.zeros((3 * 1440, 1), int), timezone)
    tuesday = mechanism.runs(empty, range(300))[:, empty.days(mechanism.calendar) == 5]
    assert np.mean(~tuesday.any(axis=(1, 2))) == pytest.approx(0.75**draws, abs=0.08)


def test_a_rule_that_cannot_report_0_has_no_empty_reports():
    zone = audited(hc.Rule(np.array([1, 2]), np.array([0, 0, 1]), np.eye(2, dtype=int)[None, None]))
    assert (zone.worst_false_empty, zone.absent_day_reported_empty) == (0, 0)


def test_figures_labels_and_habits_change_nothing():
    rule = sealed_rule()
    boastful = hc.Mechanism(
        "sealed all day",
        {"room": replace(rule, prior=np.random.default_rng(0).random((48, 9)))},
        15,
        figures={"budget": {"seal": "0-24"}, "zones": {"room": {"worst_false_empty": 0.0}}},
    )
    assert hc.audit(boastful) == hc.audit(one_zone(rule))


def test_the_notice_groups_zones_and_keeps_names_as_text():
    evil = 'a", "b\nSealed all day\x1b[2J'
    rules = {f"desk {n}": sealed_rule(1, 1, n) for n in range(40)} | {
        "hall": sealed_rule(),
        evil: sealed_rule(8, 3),
    }
    mechanism = hc.Mechanism("own", rules, 15)
    text = notice(mechanism)
    assert text.count("from 7:00 to 19:00, however many people are there") == 1
    assert '40 zones: "desk 0", "desk 1",' in text and all(f'"desk {n}"' in text for n in range(40))
    assert 'Zone "hall" - Sealed on workdays from 7:00 to 19:00, as long as no more than 5 people' in text
    assert r'Zone "a\", \"b\nSealed all day\u001b[2J" - No hour is sealed on workdays.' in text
    assert "a smaller group, of up to 3" in text and "no fingerprint" in text
    assert all(words in text for words in ("days off", "CO2 guard", "derived temperature", "badges"))
    assert "2 zones:" in notice(mechanism, group_size=3)
    assert "from 0:00 to 2:00 and from 23:00 to 24:00" in notice(one_zone(sealed_rule(hours=[0, 1, 23])))


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_files_of_each_version_are_audited_without_a_compiler(version):
    path = FIXTURES / version / "mechanism.json"
    command = [sys.executable, "-m", "hushcount", "audit", path, "--json", "--group-size", "2"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, capture_output=True, text=True, check=True
    )
    assert "numpy" in done.stderr and "numba" not in done.stderr and "llvmlite" not in done.stderr
    result = json.loads(done.stdout)
    assert result == hc.audit(path, group_size=2).to_dict()
    assert result["fingerprint"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert result["fingerprint"] in hc.audit(path).notice()
    assert result["zones"].keys() == hc.read_mechanism(path).rules.keys()


def test_an_edited_file_is_refused(cli, tmp_path):
    hc.write_mechanism(one_zone(sealed_rule()), path := tmp_path / "mechanism.json")
    path.write_text(path.read_text().replace('"period_min": 15', '"period_min": 5'))
    done = cli("audit", path, status=2)
    assert "do not match its checksum" in done.stderr and not done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("missing.json",), "cannot read it"),
        (({},), "a Mechanism or a path"),
        *((("x", size), "whole number of 1 or more") for size in (0, 2.5, "5", True)),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(hc.InputError, match=message):
        hc.audit(*arguments)
