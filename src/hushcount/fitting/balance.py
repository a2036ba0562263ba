"""The steady terms of the heat balance, which set the cost: envelope, gains and sun."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import nnls

from hushcount.arrays import FloatArray
from hushcount.attacks.zones.windows import filled
from hushcount.fitting.days import VAGUE, CannotTell, LoggedDays, margins, require_no_worse
from hushcount.fitting.logs import STEP_MIN
from hushcount.fitting.results import FittedSetting, HeldOutCheck, fitted, kept
from hushcount.fitting.two_nodes import TwoNodeResponse
from hushcount.hvac.parts import Zone

BALANCE_KEYS = ("envelope_w_k", "open_gains_w_m2", "closed_gains_w_m2", "solar_aperture_m2")
_MEAN_STEPS = 180 // STEP_MIN  # over three hours, errors in the timing of stored heat cancel
# For each m² of floor, ten times the preset or more: a glass box, a server room, and a roof of glass.
_MOST = {"envelope_w_k": 15.0, "open_gains_w_m2": 200.0, "closed_gains_w_m2": 200.0, "solar_aperture_m2": 1.0}
_MOST_LOST_W_M2 = 5.0  # to the ground, the night sky and cooler neighbours


def fit_balance(
    zone: Zone, before: Zone, days: LoggedDays, person_margin_w: float, checks: dict[str, HeldOutCheck]
) -> dict[str, FittedSetting]:
    """Least squares on the heat that the box gave. `zone` has the fitted nodes, and `before` what was set."""
    logs = days.logs
    assert logs.temperature_c is not None and logs.box_w is not None and logs.outdoor_c is not None
    air_c = filled(logs.temperature_c, np.isfinite(logs.temperature_c))
    gains = {
        "envelope_w_k": logs.outdoor_c - air_c,
        "open_gains_w_m2": zone.area_m2 * logs.is_open,
        "closed_gains_w_m2": zone.area_m2 * (1 - logs.is_open),
        "solar_aperture_m2": np.zeros(len(air_c)) if logs.sun_w_m2 is None else logs.sun_w_m2,
    }

    def means(series: FloatArray) -> FloatArray:
        return uniform_filter1d(series[days.steps], _MEAN_STEPS, axis=1, mode="nearest") * days.valid

    def needed_w(model: Zone) -> FloatArray:
        return means(TwoNodeResponse.of(model).stored_w(air_c) - model.heat_per_person_w * logs.people)

    terms, box_w = np.stack([means(gains[key]) for key in BALANCE_KEYS], axis=-1), means(logs.box_w)
    start = np.array([getattr(before, key) for key in BALANCE_KEYS])
    train = ~days.held_out
    doubt_w = means(person_margin_w * logs.people)
    values, margin, free = _solve(terms[train], (needed_w(zone) - box_w)[train], doubt_w[train], start)
    check = days.check("W", box_w, needed_w(zone) - terms @ values, needed_w(before) - terms @ start)
    checks["box_heat"] = check
    require_no_worse(check)
    settings = kept(before, BALANCE_KEYS, "the logs cannot tell it from this value")
    if logs.sun_w_m2 is None:
        settings |= kept(
            before, ("solar_aperture_m2",), "there is no log of the sun, so the gains hold its heat"
        )
    for k in free:
        key = BALANCE_KEYS[k]
        if values[k] > _MOST[key] * (1 if key.endswith("_w_m2") else zone.area_m2):
            raise CannotTell(
                f"{key} came to {values[k]:.3g}, too much for {zone.area_m2:g} m². Check area_m2"
            )
        settings[key] = fitted(values[k], margin[k])
    checks["box_heat"] = replace(check, used=bool(free))
    return settings


def _solve(
    terms: FloatArray, total_w: FloatArray, doubt_w: FloatArray, start: FloatArray
) -> tuple[FloatArray, FloatArray, list[int]]:
    """Values, margins, and which are fitted. The vaguest term that could be what it was stays so, in turn.

    `doubt_w` is how far `total_w` may be off for the margin of a person's heat.
    """
    free = [k for k in range(len(start)) if terms[..., k].any()]
    margin, closed, first = np.zeros(len(start)), BALANCE_KEYS.index("closed_gains_w_m2"), None
    while free:
        values = start.astype(float)
        values[free] = 0
        rest_w, slopes = total_w - terms @ values, terms[..., free]
        flat = slopes.reshape(-1, len(free))
        values[free], shifts = np.linalg.lstsq(flat, np.column_stack([rest_w.ravel(), doubt_w.ravel()]))[0].T
        by_day = margins(slopes, total_w - terms @ values, np.zeros(len(free)), np.eye(len(free)))
        margin[free] = np.hypot(by_day, shifts)
        if closed in free and values[closed] + margin[closed] < -_MOST_LOST_W_M2:
            raise CannotTell(
                "the box gives far more heat than the weather explains. Check the outdoor log's unit"
            )
        first = first or (values.copy(), margin.copy())
        values[free] = nnls(flat, rest_w.ravel())[0]
        vagueness = {k: margin[k] / max(values[k], start[k], 1e-9) for k in free}
        vague = [k for k in free if vagueness[k] > VAGUE and abs(values[k] - start[k]) < margin[k]]
        if not vague:  # a term that was kept may be wrong, so the margins cover the fit with all terms free
            return values, np.abs(values - first[0]) + first[1], free
        free.remove(max(vague, key=vagueness.__getitem__))
    return start, margin, free
