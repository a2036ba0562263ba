import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.formats.atomic import atomic_writer
from hushcount.formats.mechanism_file import read_mechanism, write_mechanism
from hushcount.occupancy.clock import Calendar
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule, to_weights

FIXTURE = Path(__file__).parent.parent / "fixtures/v1/mechanism.json"
CALENDAR = Calendar("Europe/Copenhagen", (0, 1, 2, 3), (date(2026, 12, 24),))
MATRIX = np.array([[0.75, 0.25], [0.0, 1.0]])


def sample():
    first = (1 + np.arange(48 * 3 * 3).reshape(48, 3, 3)) / 512
    table = np.stack([first, np.zeros_like(first), 1 - first], axis=-1)
    hall = Rule(
        np.array([0, 2, 4]), np.array([0, 1, 1, 2, 2]), to_weights(table, 15), np.full((48, 3), 1 / 3)
    )
    rules = {"<script>": Rule.from_matrix(MATRIX), "=1+1 æ": hall}
    return Mechanism("adaptive", rules, 15, CALENDAR, {"leakage_bits": 0.25, "gap_bits": None})


def assert_is_sample(found):
    wanted = sample()
    assert (found.kind, found.period_min, found.calendar) == ("adaptive", 15, CALENDAR)
    assert found.figures == wanted.figures and list(found.rules) == list(wanted.rules)
    for zone, rule in wanted.rules.items():
        for name in ("levels", "rows", "weights"):
            assert np.array_equal(getattr(found.rules[zone], name), getattr(rule, name))
    assert np.array_equal(found.rules["<script>"].matrix(), MATRIX)
    assert found.rules["=1+1 æ"].prior == pytest.approx(wanted.rules["=1+1 æ"].prior)


def test_round_trip(tmp_path):
    write_mechanism(sample(), tmp_path / "m.json")
    assert_is_sample(read_mechanism(tmp_path / "m.json"))


def test_the_released_format_opens_whole():
    assert_is_sample(read_mechanism(FIXTURE))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "", "not JSON"),
        (lambda text: text[:-200], "not JSON"),
        (lambda text: "[" * 100000, "not JSON"),
        (lambda text: "[]", "not a JSON object"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "Upgrade hushcount"),
        (lambda text: text.replace('"period_min": 15', '"period_min": 5'), "checksum"),
        (lambda text: text.replace('"data": "eJ', '"data": "fJ'), "checksum"),
        (lambda text: json.dumps({k: v for k, v in json.loads(text).items() if k != "zones"}), "missing"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, edit, message):
    (tmp_path / "m.json").write_text(edit(FIXTURE.read_text()))
    with pytest.raises(InputError, match=message):
        read_mechanism(tmp_path / "m.json")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "m.json").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_writer(tmp_path / "m.json") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("m.json", "old")]
