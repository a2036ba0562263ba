import json

import pytest

from hushcount.formats.counts_file import write_counts
from hushcount.formats.mechanism_file import write_mechanism
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from tests.hvac.cases import counts_of, working_day
from tests.masks.test_tables import COUNTS, mechanism


def test_prints_the_librarys_results(cli, tmp_path):
    counts, reported = counts_of(working_day(8)), counts_of(working_day(8, 1))
    write_counts(counts, tmp_path / "true.csv")
    write_counts(reported, tmp_path / "reported.csv")
    done = cli(
        "simulate", "true.csv", "--reported", "reported.csv", "--set", "outdoor_c=0", "--json", cwd=tmp_path
    )
    outcome = simulate(Building.for_counts(counts, settings={"outdoor_c": 0}), counts, reported)
    expected = outcome.figures() | {
        name: vars(outcome)[name] for name in ("co2_peak_ppm", "longest_wait_min")
    }
    result = json.loads(done.stdout)
    assert result.pop("zones")["a"] == pytest.approx(expected)
    assert result == pytest.approx(expected | {"plant": "hushcount"})


def test_a_mechanism_reports_and_its_masks_run(cli, tmp_path):
    write_counts(COUNTS, tmp_path / "true.csv")
    write_mechanism(scheme := mechanism(), tmp_path / "m.json")
    options = ["--mechanism", "m.json", "--seed", 1, "--logs", "logs", "--json"]
    result = json.loads(cli("simulate", "true.csv", *options, cwd=tmp_path).stdout)
    building = Building.for_counts(COUNTS)
    masked, bare = simulate(building, COUNTS, masks=scheme.masks, seed=1), simulate(building, COUNTS)
    assert result["cost"] == pytest.approx(masked.cost) != bare.cost
    assert (tmp_path / "logs/co2.csv").exists()


def test_a_model_needs_its_plant(cli):
    assert "Add --plant energyplus" in cli("simulate", "true.csv", "--idf", "own.idf", status=2).stderr
