"""How near `fit` comes to rooms whose constants are known: python -m benchmarks.fit

Each room is drawn at random, and simulated for two weeks under a PI thermostat by the tests' own code.
"""

import numpy as np

from hushcount.fitting.fit import fit
from hushcount.hvac.building import Building
from tests.fitting.rooms import TrueRoom, run

ROOMS = 30
SPREAD = 1.6  # each constant is up to this many times larger or smaller than the tests' usual room's
FIELDS = {
    "heat_per_person_w": "person_w",
    "air_capacity_kj_k": "air_kj_k",
    "mass_capacity_kj_k": "mass_kj_k",
    "mass_coupling_w_k": "coupling_w_k",
    "envelope_w_k": "envelope_w_k",
    "open_gains_w_m2": "open_w_m2",
    "closed_gains_w_m2": "closed_w_m2",
    "solar_aperture_m2": "aperture_m2",
    "height_m": "volume_m3",
    "infiltration_per_h": "leaks_per_h",
}


def main() -> None:
    """Print the table of docs/fit.md."""
    rng, found = np.random.default_rng(2), {key: [] for key in ("rise_k", *FIELDS)}
    for seed in range(200, 200 + ROOMS):
        drawn = {name: getattr(TrueRoom, name) * SPREAD ** rng.uniform(-1, 1) for name in FIELDS.values()}
        room = TrueRoom(seats=int(rng.integers(2, 7)), stray_w=rng.uniform(20, 80), **drawn)
        counts, logs = run(room, seed=seed)
        building = Building.for_counts(counts, settings={"area_m2": room.area_m2})
        zone = fit(counts, building, airflow_unit="L/s", **logs).zones["room"]
        truth = {key: drawn[name] for key, name in FIELDS.items()}
        truth |= {"rise_k": room.rise_k(1), "height_m": room.volume_m3 / room.area_m2}
        for key, true in truth.items():
            if (setting := {**zone.settings, "rise_k": zone.rise_k}[key]).fitted:
                found[key].append((abs(setting.value / true - 1), (setting.margin or np.nan) / true))
    print(
        "| Value | Rooms fitted | Median error | Worst | Truth within the margin |\n|---|---:|---:|---:|---:|"
    )
    for key, pairs in found.items():
        errors, margins = np.array(pairs).T
        within = "" if np.isnan(margins).all() else f"{np.mean(errors <= margins):.0%}"
        print(f"| `{key}` | {len(errors)} | {np.median(errors):.0%} | {errors.max():.0%} | {within} |")


if __name__ == "__main__":
    main()
