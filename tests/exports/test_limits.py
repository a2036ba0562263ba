"""A small file cannot ask for much memory."""

import gzip
import tracemalloc
from datetime import timedelta

import pytest

from hushcount.errors import InputError
from hushcount.exports.data import read_counts
from hushcount.exports.tables import sources
from tests.exports.saving import START, save, timed

YEARS = [START + timedelta(days=days) for days in range(0, 3000, 300)]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([*timed("time,a", [1, 1]), "1970-01-01 00:00:00,1"], "more than a year from"),
        (["time,a", "1970-01-01 00:00,1", "2024-01-01 00:00,1"], "limit is 3,660 days"),
        (
            ["time,zone,count", *(f"{time},z{n},{i}" for n in range(300) for i, time in enumerate(YEARS))],
            "values",
        ),
        (
            ["time,person,zone", *(f"{time},p{n},z{i}" for n in range(300) for i, time in enumerate(YEARS))],
            "values",
        ),
        (["person,zone,start,end", "p,a,2024-01-01 00:00,2199-01-01 00:00"], "limit is 3,660 days"),
        (["time,zone,count", *(f"{START},z{n},1" for n in range(10_001))], "limit is 10,000"),
    ],
)
def test_a_refusal_comes_before_the_memory_is_taken(tmp_path, lines, cause):
    path = save(tmp_path, lines)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_counts(path, hold="until-next")
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_the_size_is_that_of_the_unpacked_file(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_TABLE_BYTES", 10**6)
    (tmp_path / "x.gz").write_bytes(gzip.compress(b"\n" * 2 * 10**6))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_counts(tmp_path / "x.gz")
