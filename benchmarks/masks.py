"""What the masks cost in the demo's office: `python -m benchmarks.masks`.

A protection of 10% is designed on the first two weeks, and runs on the other two in the simulated room.
"""

from collections.abc import Mapping

import numpy as np

import hushcount as hc
from hushcount.hvac.simulated_room import run_simulated_room

DAYS = 14
CASES = {  # the hours that are sealed, and the building's settings
    "10 °C": ("none", {}),
    "−10 °C": ("none", {"outdoor_c": -10}),
    "30 °C": ("none", {"outdoor_c": 30}),
    "10 °C, sealed while open": ("opening", {}),
    "10 °C, slow noise 0.5 K": ("none", {"mask_wander_k": 0.5}),
}


def run(
    building: hc.Building, counts: hc.Counts, reported: hc.Counts, masks: Mapping[str, hc.ZoneMasks]
) -> hc.Outcome:
    """All zones, each in its simulated room."""
    return hc.Outcome.of(
        {z: run_simulated_room(building, counts, z, reported.column(z), masks.get(z)) for z in counts.zones}
    )


def main() -> None:
    """Print a Markdown table, with means for a zone and a day."""
    counts = hc.synthetic_office(seed=0).counts()
    early, late = counts.between(0, DAYS * 1440), counts.between(DAYS * 1440, 2 * DAYS * 1440)
    print("| Controller | Case | Extra cost | Discomfort, K·h | CO2 excess, ppm·h | Guard |")
    print("|---|---|--:|--:|--:|--:|")
    for controller in ("mpc", "guideline36"):
        usual = hc.Building.for_counts(counts, settings={"controller": controller})
        mechanisms = {
            seal: hc.design(
                early, usual, hc.Budget(max_advantage=0.1, seal=seal), masks=["co2", "temperature"]
            )
            for seal in ("none", "opening")
        }
        for case, (seal, settings) in CASES.items():
            building = hc.Building.for_counts(counts, settings={"controller": controller} | settings)
            masks = hc.masks_for(building, counts=early, reported=mechanisms[seal].apply(early, seed=0))
            reported = mechanisms[seal].apply(late, seed=1)
            true, bare, masked = (
                run(building, late, *seen) for seen in ((late, {}), (reported, {}), (reported, masks))
            )
            size, guard = len(late.zones) * DAYS, np.mean([zone.guard for zone in masked.zones.values()])
            print(
                f"| `{controller}` | {case} "
                f"| {bare.cost / true.cost - 1:+.0%} → {masked.cost / true.cost - 1:+.0%} "
                f"| {true.discomfort_kh / size:.2f} → {masked.discomfort_kh / size:.2f} "
                f"| {true.co2_excess_ppmh / size:.1f} → {masked.co2_excess_ppmh / size:.1f} | {guard:.2%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
