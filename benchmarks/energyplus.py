"""Predicted against realised extra cost, with EnergyPlus's DOE medium office as the real building.

    python -m benchmarks.energyplus COUNTS [--seasons winter summer]

COUNTS holds two weeks or more. Its zones are dealt in turn to the office's 15, each scaled so that its peak
is that zone's design occupancy. Each of the first two weeks runs twice over: one to fit and design on, and
the other unseen.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import numpy as np

from hushcount.designs.budget import Budget
from hushcount.designs.design import design
from hushcount.energyplus.loop import simulate_energyplus
from hushcount.energyplus.model import CHICAGO, Model, load_model, shipped
from hushcount.errors import BudgetError
from hushcount.exports.data import read_counts
from hushcount.fitting.fit import fit
from hushcount.formats.trend_logs import trend_logs
from hushcount.formats.weather_file import read_epw
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.occupancy.clock import DAY_MIN, to_datetime, to_minute
from hushcount.occupancy.counts import Counts

WEEK_MIN = 7 * DAY_MIN
SEASONS = {
    "winter": date(2024, 12, 30),
    "summer": date(2025, 6, 30),
}  # the Monday on or before the first week


def two_weeks(parser: argparse.ArgumentParser, path: str) -> Counts:
    """The counts, if they will do."""
    source = read_counts(path)
    if (
        len(source) < 2 * WEEK_MIN
        or not source.known.all()
        or not source.values[: 2 * WEEK_MIN].any(axis=0).all()
    ):
        parser.error("give two weeks of counts, with no gap and no zone that is always empty")
    return source


def weeks(source: Counts, model: Model, monday: date) -> tuple[Counts, Counts]:
    """The two training weeks and the two test weeks, on the source's own weekdays."""
    seats = np.array([round(zone.seats) for zone in model.zones.values()])
    values = source.values[: 2 * WEEK_MIN, np.arange(len(seats)) % len(source.zones)]
    scaled = np.ceil(values * seats / values.max(axis=0)).astype(int)
    first = to_datetime(source.start_minute, source.timezone)
    start = to_minute(datetime.combine(monday + timedelta(days=first.weekday()), first.time()))
    train, test = (np.tile(week, (2, 1)) for week in np.split(scaled, 2))
    return Counts(start, tuple(model.zones), train), Counts(start + len(train), tuple(model.zones), test)


def buildings(train: Counts, model: Model) -> tuple[Building, Building]:
    """`office` told only the zones' sizes, and `office` fitted to the engine's trend logs under true counts."""
    sizes = {name: {"area_m2": z.area_m2, "max_occupants": round(z.seats)} for name, z in model.zones.items()}
    plain = Building.for_counts(train, zones=sizes, weather=read_epw(shipped(CHICAGO)))
    result = fit(train, plain, **trend_logs(train, plain, simulate_energyplus(plain, train, model=model)))
    told = Counter(key for zone in result.zones.values() for key in zone.fitted)
    print(
        f"Fitted, of {len(sizes)} zones:", ", ".join(f"{key} {n}" for key, n in told.items()), file=sys.stderr
    )
    return plain, result.building


def compare(source: Counts, model: Model, season: str, workers: int) -> None:
    """Print one season's rows."""
    train, test = weeks(source, model, SEASONS[season])
    plain, fitted = buildings(train, model)
    full = [zone.max_occupants for zone in plain.zones.values()]
    schedule = Counts(
        test.start_minute, test.zones, np.outer(plain.is_open(test.slots(plain.calendar)), full)
    )
    reports = {"true counts": test, "fixed schedule": schedule}
    for label, building, kind in (
        ("memoryless", fitted, "memoryless"),
        ("adaptive", fitted, "adaptive"),
        ("adaptive, designed on the preset", plain, "adaptive"),
    ):
        try:
            reports[label] = design(train, building, Budget(extra_cost=0.10), kind=kind).apply(test, seed=0)
        except BudgetError as error:
            print(f"| {season} | {label} | {error} |")
    with ThreadPoolExecutor(workers) as pool:  # each thread waits on a process of the engine
        runs = list(pool.map(lambda r: simulate_energyplus(plain, test, r, model=model), reports.values()))
    results = [[simulate(b, test, r) for r in reports.values()] for b in (plain, fitted)] + [runs]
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
    source = two_weeks(parser, arguments.counts)
    model = load_model()
    headings = ["Season", "Reports", "Cost: preset", "fitted", "EnergyPlus"]
    headings += ["Air shortfall: predicted", "EnergyPlus", "Discomfort K·h: predicted", "EnergyPlus"]
    print("| " + " | ".join(headings) + " |\n|---|---|" + "---:|" * 7)
    for season in arguments.seasons:
        compare(source, model, season, arguments.workers)


if __name__ == "__main__":
    main()
