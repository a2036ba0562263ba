import json

from hushcount.exports.data import read_data
from hushcount.occupancy.synth import synthetic_office


def test_what_is_written_reads_back_as_the_same_office(cli, tmp_path):
    expected = synthetic_office(3, 2, seed=4).counts()
    for name, flags in {"traces.csv": (), "counts.csv": ("--counts",)}.items():
        done = cli(
            "synth", "--out", tmp_path / name, "--people", 3, "--days", 2, "--seed", 4, "--json", *flags
        )
        assert json.loads(done.stdout)["zones"] == list(expected.zones)
    assert (read_data(tmp_path / "counts.csv").values == expected.values).all()
    summed = read_data(tmp_path / "traces.csv").counts()
    assert (summed.values == expected.select(summed.zones).values).all()
