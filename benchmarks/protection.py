"""What a manager learns of attendance under each scheme, and the price, at a target of 10%.

    python -m benchmarks.protection [DATA_FOLDER]

Without the folder of public data sets it runs on a synthetic office alone.
"""

import sys
from pathlib import Path

import hushcount as hc
from benchmarks.headline import print_header, print_row
from hushcount.studies.guesses import Spread, covered_advantages
from hushcount.studies.results import Results, SchemeResult

VIENNA = "offices/vienna/counts.csv"
HEADLINE = "Vienna, two private offices"
# The file, and the zones to take if not all.
PUBLIC = {
    HEADLINE: (VIENNA, ["o3", "o4"]),
    "Vienna, all three zones": (VIENNA, []),
    "Vienna's desks": ("offices/vienna/desks.csv", []),
    "Windesheim": ("offices/windesheim/counts.csv", []),
    "Candanedo": ("offices/candanedo/counts.csv", []),
    "Qaisar": ("offices/qaisar/counts.csv", []),
    "SDU rooms": ("sdu/counts.csv", []),
}
DAYS = ("Came", "Arrival", "Leaving", "Hours")
DRAWS = ("Presence", "Size", "Count")


def kept(advantage: Spread | None) -> str:
    """An advantage, or a dash where the days are too few."""
    return "–" if advantage is None else f"{advantage.mean:.2f}"


def print_headline(results: Results) -> None:
    """The schemes side by side. The paper's mechanism gets the cheapest budget that costs no less than ours."""
    ours = results.scheme(results.protection.scheme)
    papers = [s for s in results.schemes if (s.kind, s.period_min) == ("memoryless", 1)]
    paper = next((s for s in papers if s.cost.mean >= ours.cost.mean), papers[-1])
    names = ["True counts", "True counts held 15 min", paper.name, results.protection.rival]
    names += ["Adaptive, 10%", "Adaptive, 25%", "Adaptive, 50%", ours.name]
    print_header("Scheme", *DAYS, "Out of hours", "Arrival off by", "Extra cost", "A seat a year")
    for scheme in map(results.scheme, names):
        arrival = scheme.attendance.arrival
        print_row(
            scheme.name,
            *(kept(guess.advantage) for _, guess in scheme.attendance),
            f"{arrival.error:.0f} min, against {arrival.blind_error:.0f}",
            f"{scheme.extra_cost.mean:.0%}",
            f"${scheme.extra_cost_per_seat_year:.2f}",
        )


def print_protection(studies: dict[str, Results]) -> None:
    """What is kept on each covered question, under the design and under the rival; then the prices."""
    print_header("Data", "Scheme", *DAYS, *DRAWS, "Worst zone")
    for name, results in studies.items():
        for label, key in (("hushcount", results.protection.scheme), ("rival", results.protection.rival)):
            scheme = results.scheme(key)
            by_zone = [
                v
                for zone in results.attendance[key].values()
                for q, v in zone.items()
                if v is not None and q != "out_of_hours"
            ]
            shares = covered_advantages(scheme.attendance, scheme.zone_attack).values()
            print_row(name, label, *map(kept, shares), f"{max(by_zone):.2f}" if by_zone else "–")
    print_header("Data", "Price", "Floor", "Rival", "Price over rival's", "A seat a year")
    for name, results in studies.items():
        ours, rival = (results.scheme(key) for key in (results.protection.scheme, results.protection.rival))
        costs = (ours.extra_cost.mean, results.protection.floor, rival.extra_cost.mean)
        seat = f"${ours.extra_cost_per_seat_year:.2f}"
        print_row(name, *(f"{cost:.0%}" for cost in costs), f"{1 - ours.saving_kept:.2f}", seat)


def print_air(studies: dict[str, Results]) -> None:
    """The trade with air."""
    print_header(
        "Data",
        "False empties",
        "Price over rival's",
        "Worst question",
        "Air missed",
        "CO2 excess",
        "CO2 peak",
        "Longest wait",
    )
    for name, results in studies.items():
        zone_days = len(results.zones) * results.scoring_span.known_minutes / 1440
        sides = {
            "none": results.protection.without_false_empties,
            "10% by day": results.protection.with_false_empties,
        }
        for label, key in sides.items():
            one: SchemeResult = results.scheme(key)
            air = f"{one.air_shortfall.mean:.1%}", f"{one.co2_excess_ppmh.mean / zone_days:.0f}"
            worst = f"{one.co2_peak_ppm.mean:,.0f}", f"{one.longest_wait_min.mean:.0f} min"
            print_row(name, label, f"{1 - one.saving_kept:.2f}", kept(one.worst_covered), *air, *worst)


def print_decoys(studies: dict[str, Results]) -> None:
    """At a deniability of 50%."""
    print_header(
        "Data", "Visits shown", "Decoys", "Weakest kind", "Likeliest half is real", "Extra cost of the decoys"
    )
    for name, results in studies.items():
        if (found := results.deniability).decoy_share is not None:
            weakest = (
                found.weakest_kind
                and f"{found.weakest_kind}, {found.kinds[found.weakest_kind].decoy_share:.0%}"
            )
            shares = (f"{share:.0%}" for share in (found.likeliest_half_right, found.extra_cost))
            print_row(name, f"{found.visits:.0f}", f"{found.decoy_share:.0%}", weakest or "–", *shares)


def main() -> None:
    """Study each data set, and print the tables."""
    data = {"Synthetic office": hc.synthetic_office().counts()}
    for name, (path, zones) in PUBLIC.items() if len(sys.argv) > 1 else ():
        data[name] = hc.read_counts(Path(sys.argv[1]) / path, zones=zones)
    budget = hc.Budget(max_advantage=0.10, deniability=0.5)
    with hc.Runner(None) as runner:
        studies = {name: hc.study(one, budget=budget, runner=runner).results for name, one in data.items()}
    print_headline(studies.get(HEADLINE) or next(iter(studies.values())))
    print_protection(studies)
    print_air(studies)
    print_decoys(studies)


if __name__ == "__main__":
    main()
