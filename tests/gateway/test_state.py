"""The state's files."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.errors import InputError
from hushcount.gateway.state import Reports, State, Store

FIXTURE = Path(__file__).parents[1] / "fixtures" / "v1" / "gateway-state"


def test_the_first_formats_files_open_whole():
    assert Store(FIXTURE).load() == State(
        last=Reports(29_147_040, 15, {"room-1": 3, "room-2": 4}, frozenset({"room-2"})),
        previous={"room-1": 3, "room-2": 1},
        used=[(29_140_005, 29_147_085)],  # the end is from the spare file
        objects={"room-1": 1_026_941, "room-2": 3_029_347},
    )


@pytest.mark.parametrize(
    "change", [{"used": [1]}, {"last": {}}, {"previous": {"a": -1}}, {"objects": []}, {"format_version": 2}]
)
def test_a_damaged_or_newer_state_is_refused(tmp_path, change):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "state.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=r"state\.json"):
        Store(tmp_path).load()


def test_the_spare_file_never_grows(tmp_path):
    store, state = Store(tmp_path), State()
    store.prepare()
    for span in range(50):
        state.use(4_000_000_000 + 10 * span, 4_000_000_001 + 10 * span)
    assert store.save_spare(state)
    assert (tmp_path / "spare.json").stat().st_size == 512
    assert store.load().used == state.used


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(1, 9)), max_size=30), st.sampled_from([1, 5, 15]))
def test_a_free_interval_holds_no_used_minute(spans, period):
    state, used = State(), set()
    for first, length in spans:
        state.use(first, first + length)
        used |= set(range(first, first + length))
    for start in range(0, 320, period):
        free = state.first_free(start, period)
        assert free >= start and free % period == 0
        assert used.isdisjoint(range(free, free + period))


def test_object_numbers_stay_as_zones_come_and_go_and_clash():
    state = State()
    before = state.number(f"z{n}" for n in range(0, 10_000, 2))
    state.number(["z0"])
    after = state.number(f"z{n}" for n in range(10_000))
    assert before.items() <= after.items()
    assert len(set(after.values())) == 10_000
    alone = {zone: State().number([zone])[zone] for zone in after}
    assert 0 < sum(alone[zone] != after[zone] for zone in after) < 40  # so there were clashes, and few
    assert State().number(["room-1"]) == {"room-1": 1_026_941}
