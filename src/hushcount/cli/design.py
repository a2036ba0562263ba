"""`hushcount design`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from hushcount.cli.budgets import DesignOptions
from hushcount.cli.inputs import BuildingOptions, DataPaths, ReadOptions, load
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite
from hushcount.cli.progress import WorkOptions, running_option


def design(
    data: DataPaths,
    out: Annotated[Path, typer.Option(help="The mechanism file to write.")],
    wanted: DesignOptions,
    settings: BuildingOptions,
    reading: ReadOptions,
    work: WorkOptions,
    seed: Annotated[int, running_option(min=0, help="For the calibration. Reports never use it.")] = 0,
    horizon_days: Annotated[
        int, running_option(min=1, help="The later days that the interval of the cost is for.")
    ] = 14,
    as_json: JsonFlag = False,
) -> None:
    """Design one mechanism from all of the counts.

    Start with: hushcount design counts.csv --protect person --out mechanism.json
    """
    from hushcount.designs import design as designs
    from hushcount.formats.mechanism_file import write_mechanism

    refuse_overwrite(out, data)
    budget, period_min, sensor, masks = wanted.budget(), wanted.period_min(), wanted.sensor(), wanted.masks()
    counts, building = load(data, reading, settings)
    with work.runner() as runner:
        mechanism = designs.design(
            counts,
            building,
            budget,
            kind=wanted.kind,
            period_min=period_min,
            sensor=sensor,
            seed=seed,
            runner=runner,
            horizon_days=horizon_days,
            masks=masks,
        )
    write_mechanism(mechanism, out)
    result = {
        "kind": mechanism.kind,
        "period_min": mechanism.period_min,
        **mechanism.figures,
        "masks": list(masks),
        "out": str(out),
    }
    emit(result, _summary(result), as_json)


def _summary(result: Mapping[str, Any]) -> Iterator[str]:
    from hushcount.occupancy.clock import seal_hours

    zones = result["zones"].values()
    yield f"Wrote {result['out']}: {result['kind']}, one draw every {result['period_min']} min."
    yield f"Leakage:    {result['leakage_bits']:.4f} bits a draw, summed over {len(zones)} zone(s)."
    if result["gap_bits"] is not None:
        yield f"            That is within {result['gap_bits']:.1e} bits of the least possible for one draw."
        yield "            An attacker who averages many draws learns far more: `study` measures it."
    if "extra_cost" in result:
        low, high = result["extra_cost_interval"]
        share, money, days = (result[key] for key in ("extra_cost", "extra_cost_per_year", "horizon_days"))
        yield f"Extra cost: {share:.1%} expected, or {money:,.2f} a year if all days were like these."
        yield f"            Over {days:g} later days, {low:.1%} to {high:.1%} (a 90% prediction interval)."
    if (target := result["budget"]["max_advantage"]) is not None:
        whom = "each named person" if result["budget"]["protect"] == "person" else "each zone"
        yield f"Protection: designed for an advantage of {target:.0%} on {whom}. `study` measures it on unseen days."
    if seal_hours(result["budget"]["seal"] or "none"):
        yield f"Sealed:     {result['budget']['seal']}. `hushcount audit {result['out']}` says what that guarantees."
    if decoys := result["budget"]["deniability"]:
        yield f"Decoys:     {decoys:.0%} of the visits out of hours, for {100 * result['decoy_cost']:.1f} points of it."
    elif result["kind"] == "adaptive":
        yield "Not hidden: visits out of hours. --deniability 50% adds decoys."
    if result["masks"]:
        yield f"Masks:      {' and '.join(result['masks'])}. `fit` makes their model, and `study` tests them."
    risks = {"Air:       ": zones, "With sensor:": [z["with_sensor"] for z in zones if "with_sensor" in z]}
    for label, parts in risks.items():
        if parts:
            short, empty = (
                max(p[key] for p in parts) for key in ("worst_air_shortfall", "worst_false_empty")
            )
            yield f"{label} at the worst count and hour, {short:.1%} short and {empty:.1%} reported empty."
