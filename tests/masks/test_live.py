import json
import subprocess
import sys

import numpy as np
import pytest

from hushcount.masks.live import LiveMasks
from hushcount.masks.recorded import mask_co2, mask_temperature
from tests.masks.rooms import NOON, alive, masks_of, run_live, seeded, slots_of

MASKS = masks_of()


@pytest.mark.parametrize("masks", [MASKS, masks_of(mask_wander_k=0.5)])
def test_the_live_masks_publish_what_the_compiled_ones_do(masks):
    rng = np.random.default_rng(1)
    reported, true = rng.integers(-1, 5, (2, 48)).repeat(30, axis=1)
    co2, real_c, flow = rng.uniform((300, 10, -20), (1400, 35, 90), (1440, 3)).T
    live = run_live(seeded(masks), NOON, reported, true, co2, real_c, flow)
    found = mask_co2(masks, slots_of(1440, NOON), reported, co2, flow)
    shown_c = mask_temperature(
        masks, NOON, reported, true, real_c, flow, np.random.default_rng(0)
    ).published_c
    np.testing.assert_array_equal(live, [found.published_ppm, shown_c, found.guard])


@pytest.mark.parametrize(("reported", "true"), [(4, 0), (1, 4)])
@pytest.mark.parametrize("break_min", [1, 45])
def test_a_restart_shows_no_step_although_the_offset_is_not_saved(reported, true, break_min):
    jumps, drifts = [], []
    for seed in range(10):
        before, after = seeded(MASKS, seed), seeded(MASKS, seed + 100)
        old = run_live(before, NOON, reported, true, alive(500, 300), alive(22, 300))
        after.resume(json.loads(json.dumps(before.public_state())))
        new = run_live(after, NOON + 300 + break_min, reported, true, alive(500, 60), alive(22, 60))
        assert abs(old[1, -1] - 22) > 1
        assert abs(new[0, 0] - old[0, -1]) <= 20 or break_min > 1
        jumps.append(new[1, 0] - old[1, -1])
        drifts.append(new[1, -1] - old[1, -1])
    assert abs(np.mean(jumps)) < 0.15
    assert abs(np.mean(drifts)) < 0.3


def test_a_restart_within_an_interval_draws_no_second_value():
    before = seeded(MASKS)
    shown_c = run_live(before, NOON, 4, 0, temperature=alive(22, 302))[1, -1]
    for seed in range(20):
        after = seeded(MASKS, seed)
        after.resume(before.public_state())
        assert after.step(NOON + 303, 17, 4, 0, temperature_c=22.0).temperature_c == shown_c


def test_what_is_saved_or_printed_is_the_same_whoever_is_there():
    found = []
    for true, real_ppm in ((0, 450), (4, 1800)):
        live = LiveMasks(MASKS)
        shown_c = run_live(live, NOON, 2, true, alive(real_ppm, 200), alive(21.37, 200))[1, -1]
        found.append(live.public_state())
        assert found[-1].pop("shown_c") == shown_c
        assert "21.37" not in repr(live) + repr(live._state)
    assert found[0] == found[1]


def test_a_long_pause_is_crossed_and_a_damaged_state_is_refused():
    live = seeded(MASKS)
    run_live(live, NOON, 0, 4, alive(500, 100), alive(22, 100))
    assert np.isfinite(live.step(NOON + 10**6, 12, 0, 0, co2_ppm=501.0, temperature_c=22.5)).all()
    with pytest.raises(ValueError, match="not finite"):
        LiveMasks(MASKS).resume({"shown_c": float("nan")})


def test_the_gateways_part_loads_neither_numba_nor_scipy():
    program = "import sys, hushcount.masks.live; sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_presence_hides_one_person_under_a_mask_for_head_counts():
    """The report is then a full zone, and a full zone's heat is more than may be there."""
    shown_c = []
    for reported, is_presence in ((4, True), (1, False)):
        live = seeded(MASKS)
        for minute, real_c in enumerate(alive(22, 300)):
            counts = reported * (minute > 150), minute < 200
            step = live.step(NOON + minute, 12, *counts, temperature_c=real_c, is_presence=is_presence)
            shown_c.append(step.temperature_c)
    assert shown_c[:300] == shown_c[300:]
    assert -1 < min(shown_c) - 22 < -0.2
