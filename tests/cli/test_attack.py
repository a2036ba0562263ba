import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import hushcount as hc
from hushcount.cli.app import build_app
from hushcount.privacy.baselines import multinomial

DAY = 1440
OFFICE = replace(hc.synthetic_office(people=2, days=4), people=("=1+1", "bo\x1b[2J"))
TEST = OFFICE.between(3 * DAY, 4 * DAY)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hc.write_traces(OFFICE.between(0, 3 * DAY), "train.csv")
    hc.write_traces(TEST, "truth.csv")


def run(arguments):
    done = CliRunner().invoke(build_app(), ["attack", *arguments.split()], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout) if "--json" in arguments else done.stdout


def test_distorted_counts_are_scored_where_the_truth_overlaps_and_written():
    noise = hc.Mechanism("memoryless", dict.fromkeys(OFFICE.zones, multinomial(2, 0.8)))
    hc.write_mechanism(noise, "noise.json")
    hc.write_counts(noise.apply(TEST.counts(), seed=0).between(0, 900), "reported.csv")
    hc.write_traces(TEST.between(400, DAY), "truth.csv")
    result = run(
        "reported.csv --train train.csv --truth truth.csv --mechanism noise.json --out found.csv --json"
    )

    found = hc.read_traces("found.csv")
    assert len(found) == 900
    assert (result["method"], result["minutes"]) == ("exact", 2 * 500)
    for column, name in enumerate(found.people):
        guessed = np.array(found.places)[found.values[400:, column]]
        true = np.array(TEST.places)[TEST.values[400:900, TEST.people.index(name)]]
        assert result["people"][name]["accuracy"] == pytest.approx(np.mean(guessed == true))
    assert result["accuracy"] > result["blind_accuracy"]


def test_traces_serve_as_reports_and_names_stay_text():
    text = run("truth.csv --train train.csv --truth truth.csv --method viterbi")
    assert "everybody" in text
    assert "\x1b" not in text


def test_a_directory_and_counts_stand_in_for_traces(tmp_path):
    office = hc.synthetic_office(people=2, days=4)
    own = [office.places[np.bincount(path[path > 0]).argmax()] for path in office.values.T]
    (tmp_path / "rooms.csv").write_text(
        "person,zone\n" + "\n".join(map(",".join, zip(office.people, own, strict=True)))
    )
    hc.write_traces(office.between(3 * DAY, 4 * DAY), "truth.csv")
    assert (
        run("truth.csv --directory rooms.csv --train-counts train.csv --truth truth.csv --json")["accuracy"]
        > 0.9
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("truth.csv --train train.csv", "nothing to show"),
        ("truth.csv --truth truth.csv", "--train"),
        ("truth.csv --train train.csv --out train.csv", "also an input"),
    ],
)
def test_misuse_is_explained(arguments, message):
    with pytest.raises(hc.InputError) as caught:
        run(arguments)
    assert message in caught.value.for_command_line()
