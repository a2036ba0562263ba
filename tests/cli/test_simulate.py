import json

import pytest

from hushcount.formats.counts_file import write_counts
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from tests.hvac.cases import counts_of, working_day


def test_prints_the_librarys_results(cli, tmp_path):
    counts, reported = counts_of(working_day(8)), counts_of(working_day(8, 1))
    write_counts(counts, tmp_path / "true.csv")
    write_counts(reported, tmp_path / "reported.csv")
    done = cli(
        "simulate", "true.csv", "--reported", "reported.csv", "--set", "outdoor_c=0", "--json", cwd=tmp_path
    )
    expected = simulate(Building.for_counts(counts, settings={"outdoor_c": 0}), counts, reported).figures()
    result = json.loads(done.stdout)
    assert result.pop("zones")["a"] == pytest.approx(expected)
    assert result == pytest.approx(expected | {"plant": "hushcount"})


def test_a_model_needs_its_plant(cli):
    assert "Add --plant energyplus" in cli("simulate", "true.csv", "--idf", "own.idf", status=2).stderr
