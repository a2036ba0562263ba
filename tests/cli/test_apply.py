import json

import numpy as np
import pytest

from hushcount.cli.apply import apply
from hushcount.cli.inputs import ReadOptions
from hushcount.errors import InputError
from hushcount.exports.data import read_counts, read_readings
from hushcount.formats.counts_file import write_counts, write_readings
from hushcount.formats.mechanism_file import write_mechanism
from tests.masks.rooms import DAY
from tests.masks.test_tables import COUNTS, REAL_C, mechanism, table

CO2, TEMPERATURE = table(500 + DAY, 500 + DAY % 9), table(REAL_C, REAL_C)


@pytest.fixture
def folder(tmp_path):
    write_mechanism(mechanism(), tmp_path / "m.json")
    write_counts(COUNTS, tmp_path / "true.csv")
    write_readings(CO2, tmp_path / "co2.csv")
    write_readings(TEMPERATURE, tmp_path / "t.csv")
    return tmp_path


def test_writes_what_the_library_masks(cli, folder):
    masks = "--co2 co2.csv --co2-out c.csv --temperature t.csv --temperature-out k.csv --seed 3 --json"
    done = cli("apply", "m.json", "true.csv", "--out", "r.csv", *masks.split(), cwd=folder)
    masked = mechanism().mask(COUNTS, read_counts(folder / "r.csv"), co2=CO2, temperature=TEMPERATURE, seed=3)
    np.testing.assert_array_equal(read_readings(folder / "c.csv").values, masked.co2.values)
    np.testing.assert_array_equal(read_readings(folder / "k.csv").values, masked.temperature.values)
    assert json.loads(done.stdout)["guard_share"] == masked.guard.values.mean() > 0.2


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"co2": "co2.csv"}, "go together"),
        ({"temperature_out": "k.csv"}, "go together"),
        ({"airflow": "co2.csv"}, "is for the masks"),
        ({"co2": "co2.csv", "co2_out": "co2.csv"}, "also an input"),
        ({"co2": "co2.csv", "co2_out": "r.csv"}, "also the file of --out"),
        ({"co2": "co2.csv", "co2_out": "c.xlsx"}, "written as CSV"),
        ({"co2": "t.csv", "co2_out": "c.csv"}, "no room's CO2"),
    ],
)
def test_nothing_is_written_after_a_mistake(folder, files, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    paths = {option: folder / name for option, name in files.items()}
    with pytest.raises(InputError, match=message):
        apply(folder / "m.json", [folder / "true.csv"], folder / "r.csv", ReadOptions(), **paths)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
