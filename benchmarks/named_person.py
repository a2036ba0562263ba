"""What a manager learns of a named person under `protect="person"`, and the price beside the rival's.

python -m benchmarks.named_person DATA_FOLDER [SEED [AREA_M2_A_DESK]]
"""

import logging
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import hushcount as hc
from benchmarks import outside_manager
from benchmarks.headline import print_header, print_row
from benchmarks.shared_rooms import Room, shared_rooms
from hushcount.studies.experiment import Experiment
from hushcount.studies.named import NamedScorer, ZonePeople
from hushcount.studies.split import split_days

FLOOR = ("Vienna's o3", "Vienna's o4", "Vienna's 5 desks", "Ottawa's 13", "30 copies")
OURS, RIVAL, PAPER, TRUE = "hushcount", "rival", "paper's", "true counts"


class Trial:
    """Counts cut in half, with each scheme designed on the first half and priced on the second."""

    def __init__(self, counts: hc.Counts, seed: int, settings: dict) -> None:
        self.split = split_days(counts, hc.Calendar())
        self.train, self.test = (counts.between(*rows) for rows in (self.split.design, self.split.scoring))
        self.building = building = hc.Building.for_counts(counts, settings=settings).sized_for(self.train)
        seats, is_open = (
            {name: zone.max_occupants for name, zone in building.zones.items()},
            building.is_open(np.arange(48)),
        )
        self.schemes = {
            TRUE: hc.Mechanism(
                TRUE,
                {zone: hc.baselines.true_counts(max(seats[zone], counts.values.max())) for zone in seats},
                15,
            ),
            RIVAL: hc.Mechanism(
                RIVAL, {zone: hc.baselines.occupied_when_open(seats[zone], is_open) for zone in seats}, 15
            ),
            OURS: hc.design(self.train, building, hc.Budget(protect="person"), seed=seed),
        }
        self.honest = hc.simulate(building, self.test).cost
        self.extra = {name: self._extra(self.schemes[name], seed) for name in (RIVAL, OURS)}
        # The paper's mechanism gets the budget that ours spent.
        budget = hc.Budget(extra_cost=self.extra[OURS] / self.honest)
        self.schemes[PAPER] = hc.design(self.train, building, budget, kind="memoryless", seed=seed)
        self.extra[PAPER] = self._extra(self.schemes[PAPER], seed)

    def _extra(self, scheme: hc.Mechanism, seed: int) -> float:
        return hc.simulate(self.building, self.test, scheme.apply(self.test, seed=seed)).cost - self.honest

    def prices(self) -> list[str]:
        """Ours, the rival's, their ratio, and the paper's."""
        ours, rival, paper = (self.extra[name] / self.honest for name in (OURS, RIVAL, PAPER))
        return [f"{ours:.0%}", f"{rival:.0%}", f"{ours / rival:.2f}", f"{paper:.0%}"]


def attacks(room: Room, trial: Trial, seed: int) -> dict[str, list[str]]:
    """By scheme, the pool and the worst person: for the outside forest, the study's attackers, and its estimate."""
    experiment = Experiment(trial.building, trial.train, trial.test, runs=4, seed=seed)
    people = ZonePeople(*(room.people.between(*rows) for rows in (trial.split.design, trial.split.scoring)))
    scorers, figures = [NamedScorer(experiment, known) for known in (people, None)], {}
    for name, scheme in trial.schemes.items():
        reports = scheme.apply(room.counts(), seed=seed)
        if scheme.period_min == 1:  # the outside forest reads quarters of an hour, so give it their means
            means = reports.values[: len(reports) // 15 * 15].reshape(-1, 15).mean(axis=1)
            reports = replace(reports, values=means.round().astype(int).repeat(15)[:, None])
        pairs = [outside_manager.advantages(room.people, reports, trial.split.scoring[0])]
        for scorer in scorers:
            guess = scorer.guess(scorer.scores(scheme.rules["room"], scheme.period_min))
            pairs.append((guess.pool_advantage, guess.worst_advantage))
        figures[name] = [f"{pool:.2f} / {worst:.2f}" for pool, worst in pairs]
    return figures


def main() -> None:
    """Print the prices, then the advantages."""
    logging.disable(logging.WARNING)  # an overfull room is part of the test
    data, seed, desk_m2 = Path(sys.argv[1]), *(int(word) for word in [*sys.argv[2:], 0, 0][:2])
    vienna = hc.read_counts(data / "offices/vienna/counts.csv")
    local = vienna.local_minutes(hc.Calendar())  # on the wall clock, as the desks are
    values = vienna.values[np.searchsorted(np.maximum.accumulate(local), np.arange(local[0], local[-1] + 1))]
    offices = hc.Counts(int(local[0]), vienna.zones, values)
    rooms = {f"Vienna's {zone}": Room(offices.select([zone])) for zone in ("o3", "o4")} | shared_rooms(data)
    trials = {
        name: Trial(room.counts(), seed, {"area_m2": desk_m2 * len(room.people.zones)} if desk_m2 else {})
        for name, room in rooms.items()
    }
    trials["SDU's four rooms"] = Trial(hc.read_counts(data / "sdu/counts.csv"), seed, {})
    print_header("Room", "Price", "Rival", "Price over rival's", "Paper's")
    for name, trial in trials.items():
        print_row(name, *trial.prices())
    ours, rival = (
        sum(trials[name].extra[key] / len(trials[name].test) for name in FLOOR) for key in (OURS, RIVAL)
    )
    print(
        f"\nOn one floor of {', '.join(FLOOR)}: {1 - ours / rival:.0%} of the saving over the rival is kept."
    )
    print_header("Room", "Scheme", "Outside forest", "Study, with traces", "Study, from counts alone")
    for name, room in rooms.items():
        for scheme, figures in attacks(room, trials[name], seed).items():
            print_row(name, scheme, *figures)


if __name__ == "__main__":
    main()
