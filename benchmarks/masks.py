"""What the masks cost in the demo's office: `python -m benchmarks.masks`.

A protection of 10% is designed on the first two weeks, and runs on the other two in the simulated room.
"""

import numpy as np

import hushcount as hc
from hushcount.hvac.masking import masks_for
from hushcount.hvac.simulated_room import run_simulated_room

DAYS = 14


def main() -> None:
    """Print a Markdown table, with means for a zone and a day."""
    counts = hc.synthetic_office(seed=0).counts()
    early, late = counts.between(0, DAYS * 1440), counts.between(DAYS * 1440, 2 * DAYS * 1440)
    print("| Controller | Outdoors | Extra cost | Discomfort, K·h | CO2 excess, ppm·h | Guard |")
    print("|---|--:|--:|--:|--:|--:|")
    for controller in ("mpc", "guideline36"):
        usual = hc.Building.for_counts(counts, settings={"controller": controller})
        mechanism = hc.design(early, usual, hc.Budget(max_advantage=0.1), masks=["co2", "temperature"])
        reported = mechanism.apply(late, seed=1)
        for outdoor_c in (10, -10, 30):
            building = hc.Building.for_counts(
                counts, settings={"controller": controller, "outdoor_c": outdoor_c}
            )
            masks = masks_for(building, counts=early, reported=mechanism.apply(early, seed=0))
            true, bare, masked = (
                hc.Outcome.of(
                    {
                        z: run_simulated_room(building, late, z, seen.column(z), used.get(z))
                        for z in late.zones
                    }
                )
                for seen, used in ((late, {}), (reported, {}), (reported, masks))
            )
            size, guard = len(late.zones) * DAYS, np.mean([zone.guard for zone in masked.zones.values()])
            print(
                f"| `{controller}` | {outdoor_c} °C "
                f"| {bare.cost / true.cost - 1:+.0%} → {masked.cost / true.cost - 1:+.0%} "
                f"| {true.discomfort_kh / size:.2f} → {masked.discomfort_kh / size:.2f} "
                f"| {true.co2_excess_ppmh / size:.1f} → {masked.co2_excess_ppmh / size:.1f} | {guard:.2%} |"
            )


if __name__ == "__main__":
    main()
