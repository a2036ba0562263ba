import json
from pathlib import Path

import pytest

from hushcount.exports.data import read_counts, read_readings
from hushcount.fitting.fit import fit
from hushcount.formats.building_file import read_building
from hushcount.formats.counts_file import write_counts, write_readings
from hushcount.hvac.building import Building
from tests.fitting.rooms import TrueRoom, run


def test_the_file_the_json_and_the_function_agree(cli, tmp_path):
    counts, logs = run(TrueRoom(), days=10)
    write_counts(counts, tmp_path / "counts.csv")
    options = []
    for name, log in logs.items():
        write_readings(log, tmp_path / f"{name}.csv")
        options += [f"--{name.replace('_', '-')}", f"{name}.csv"]
    path = tmp_path / "building.toml"
    path.write_text(own := "# ours\nfan_kj_kg = 1.5\n[zones.room]\narea_m2 = 40\n")

    assert "already there" in cli("fit", "counts.csv", *options, cwd=tmp_path, status=2).stderr
    assert path.read_text() == own
    printed = json.loads(
        cli("fit", "counts.csv", *options, "--building", path, "--json", cwd=tmp_path).stdout
    )

    expected = fit(counts, Building.for_counts(counts, settings={"area_m2": 40, "fan_kj_kg": 1.5}), **logs)
    assert read_building(path, counts).assumptions() == expected.building.assumptions()
    assert printed["zones"] == expected.to_dict()
    assert printed["zones"]["room"]["settings"]["heat_per_person_w"]["value"] == pytest.approx(95, rel=0.15)
    text = path.read_text("utf-8")
    assert text.startswith(own) and "# fit: fitted ±" in text and "# fit: Kept max_flow_kg_s" in text
    assert (tmp_path / printed["plot"]).read_bytes().startswith(b"\x89PNG")


def test_one_file_of_people_and_co2(cli, tmp_path):
    path = Path(__file__).parents[1] / "exports/cases/people-and-co2.csv"
    zones = json.loads(cli("fit", path, "--co2", path, "--json", cwd=tmp_path).stdout)["zones"]
    alone = read_readings(path, zones="CO2")
    assert zones == fit(read_counts(path), co2=alone).to_dict()
    assert "co2" in zones["people"]["checks"]
