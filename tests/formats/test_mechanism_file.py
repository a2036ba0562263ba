import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.formats.atomic import atomic_writer
from hushcount.formats.mechanism_file import read_mechanism, write_mechanism
from hushcount.masks.air import ZoneAir
from hushcount.masks.co2 import Co2Mask
from hushcount.masks.temperature import TemperatureMask
from hushcount.masks.zone import ZoneMasks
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


def masked_sample():
    air = ZoneAir(2.5, 12.0, 200.0, 4, True)
    co2 = Co2Mask(108.0, 6.0, 0.0048, 400.0, 0.75, 1000.0, True, 7, 19, 3.0)
    temperature = TemperatureMask(73.0, 800.0, 3200.0, 160.0, 34.0, 3.0, 13.0, 32.0, 12.0, 0.6)
    rates = {"<script>": ZoneAir(2.5, 3.0, 50.0, 1, False), "=1+1 æ": air}
    return replace(sample(), masks={"=1+1 æ": ZoneMasks(air, co2, temperature)}, air=rates)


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


def test_a_mechanism_that_needs_nothing_new_is_written_as_the_first_release_wrote_it(tmp_path):
    write_mechanism(sample(), tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text())["format_version"] == 1


def test_masks_and_air_rates_are_kept_in_version_2(tmp_path):
    write_mechanism(masked_sample(), tmp_path / "m.json")
    for path in (tmp_path / "m.json", FIXTURE.parent.parent / "v2/mechanism.json"):
        found = read_mechanism(path)
        assert_is_sample(found)
        assert json.loads(path.read_text())["format_version"] == 2
        assert (found.masks, found.air) == (masked_sample().masks, masked_sample().air)
    assert (list(found.select("<script>").air), found.select("<script>").masks) == (["<script>"], {})


def wandering_sample():
    ((zone, masks),) = masked_sample().masks.items()
    return replace(
        masked_sample(), masks={zone: replace(masks, temperature=masks.temperature._replace(wander_k=0.5))}
    )


def test_only_a_mask_with_slow_noise_needs_version_3(tmp_path):
    write_mechanism(wandering_sample(), tmp_path / "m.json")
    for path in (tmp_path / "m.json", FIXTURE.parent.parent / "v3/mechanism.json"):
        assert_is_sample(opened := read_mechanism(path))
        assert json.loads(path.read_text())["format_version"] == 3
        assert opened.masks == wandering_sample().masks
    write_mechanism(masked_sample(), tmp_path / "m.json")
    assert "wander_k" not in (tmp_path / "m.json").read_text()


def test_an_edited_mask_is_refused(tmp_path):
    write_mechanism(masked_sample(), path := tmp_path / "m.json")
    path.write_text(path.read_text().replace('"limit_ppm": "1000.0"', '"limit_ppm": "9000.0"'))
    with pytest.raises(InputError, match="checksum"):
        read_mechanism(path)


def test_the_released_format_opens_whole():
    assert_is_sample(read_mechanism(FIXTURE))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "", "not JSON"),
        (lambda text: text[:-200], "not JSON"),
        (lambda text: "[" * 100000, "not JSON"),
        (lambda text: "[]", "not a JSON object"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 4'), "Upgrade hushcount"),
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
