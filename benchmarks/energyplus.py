"""Predicted against realised extra cost, with EnergyPlus's DOE medium office as the real building.

    python -m benchmarks.energyplus COUNTS [--seasons winter summer]

COUNTS holds two weeks or more. Its zones are dealt in turn to the office's 15, each scaled so that its peak
is that zone's design occupancy. The first week calibrates and designs; the second runs twice over, unseen.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import numpy as np

from benchmarks.energyplus_fit import fit_zone
from hushcount.designs.budget import Budget
from hushcount.designs.design import design
from hushcount.energyplus.loop import simulate_energyplus
from hushcount.energyplus.model import CHICAGO, Model, load_model, shipped
from hushcount.errors import BudgetError
from hushcount.exports.data import read_counts
from hushcount.exports.weather import read_epw
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.hvac.parts import AIR_KG_L
from hushcount.occupancy.clock import DAY_MIN, to_datetime, to_minute
from hushcount.occupancy.counts import Counts

WEEK_MIN = 7 * DAY_MIN
SEASONS = {"winter": date(2025, 1, 6), "summer": date(2025, 7, 7)}  # the Monday on or before the first week
RETURN_GAIN_KJ_KG = 3.8  # at this office's return node in July: its lights heat the return plenum


def weeks(source: Counts, model: Model, monday: date) -> tuple[Counts, Counts]:
    """The training week and the two test weeks, on the source's own weekdays."""
    seats = np.array([round(zone.seats) for zone in model.zones.values()])
    values = source.values[: 2 * WEEK_MIN, np.arange(len(seats)) % len(source.zones)]
    scaled = np.ceil(values * seats / values.max(axis=0)).astype(int)
    first = to_datetime(source.start_minute, source.timezone)
    start = to_minute(datetime.combine(monday + timedelta(days=first.weekday()), first.time()))
    train = Counts(start, tuple(model.zones), scaled[:WEEK_MIN])
    return train, Counts(start + WEEK_MIN, train.zones, np.tile(scaled[WEEK_MIN:], (2, 1)))


def buildings(train: Counts, model: Model) -> tuple[Building, Building]:
    """`office` told only the zones' sizes, and `office` calibrated on the training week with true counts."""
    weather = read_epw(shipped(CHICAGO))
    sizes = {name: {"area_m2": z.area_m2, "max_occupants": round(z.seats)} for name, z in model.zones.items()}
    plain = Building.for_counts(train, zones=sizes, weather=weather)
    logs = simulate_energyplus(plain, train, model=model)
    fitted = {
        name: sizes[name]
        | fit_zone(plain, train, name, logs.zones[name])
        | {"max_flow_kg_s": zone.box_m3_s * 1000 * AIR_KG_L}
        for name, zone in model.zones.items()
    }
    settings = {"return_gain_kj_kg": RETURN_GAIN_KJ_KG}
    return plain, Building.for_counts(train, settings=settings, zones=fitted, weather=weather)


def compare(source: Counts, model: Model, season: str, workers: int) -> None:
    """Print one season's rows."""
    train, test = weeks(source, model, SEASONS[season])
    plain, calibrated = buildings(train, model)
    full = [zone.max_occupants for zone in plain.zones.values()]
    schedule = Counts(
        test.start_minute, test.zones, np.outer(plain.is_open(test.slots(plain.calendar)), full)
    )
    reports = {"true counts": test, "fixed schedule": schedule}
    for label, building, kind in (
        ("memoryless", calibrated, "memoryless"),
        ("adaptive", calibrated, "adaptive"),
        ("adaptive, designed uncalibrated", plain, "adaptive"),
    ):
        try:
            reports[label] = design(train, building, Budget(extra_cost=0.10), kind=kind).apply(test, seed=0)
        except BudgetError as error:
            print(f"| {season} | {label} | {error} |")
    with ThreadPoolExecutor(workers) as pool:  # each thread waits on a process of the engine
        runs = list(pool.map(lambda r: simulate_energyplus(plain, test, r, model=model), reports.values()))
    results = [[simulate(b, test, r) for r in reports.values()] for b in (plain, calibrated)] + [runs]
    for row, label in enumerate(reports):
        costs = [f"{r[row].cost / r[0].cost - 1:+.1%}" if row else f"${r[0].cost:,.0f}" for r in results]
        air = [f"{r[row].air_shortfall:.1%}" for r in results[1:]]
        comfort = [f"{r[row].discomfort_kh:,.0f}" for r in results[1:]]
        print("| " + " | ".join([season, label, *costs, *air, *comfort]) + " |", flush=True)


def main() -> None:
    """Print the table of docs/energyplus.md."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("counts")
    parser.add_argument("--seasons", nargs="+", choices=SEASONS, default=list(SEASONS))
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    source = read_counts(arguments.counts)
    if (
        len(source) < 2 * WEEK_MIN
        or not source.known.all()
        or not source.values[: 2 * WEEK_MIN].any(axis=0).all()
    ):
        parser.error("give two weeks of counts, with no gap and no zone that is always empty")
    model = load_model()
    headings = ["Season", "Reports", "Cost: uncalibrated", "calibrated", "EnergyPlus"]
    headings += ["Air shortfall: predicted", "EnergyPlus", "Discomfort K·h: predicted", "EnergyPlus"]
    print("| " + " | ".join(headings) + " |\n|---|---|" + "---:|" * 7)
    for season in arguments.seasons:
        compare(source, model, season, arguments.workers)


if __name__ == "__main__":
    main()
