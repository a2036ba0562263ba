"""Small random models, and their posterior by listing every path."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.emissions import gather_evidence
from hushcount.attacks.people.fhmm import FactorialHMM, from_moves
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule, to_weights
from hushcount.privacy.sensor import Sensor

MONDAY = 20241 * 1440  # 2025-06-02
KINDS = ("true", "gaps", "memoryless", "adaptive", "held", "sensor")


def random_habits(rng, people, zones, bins=1, restless=0.3):
    moves = restless * rng.dirichlet(np.full(zones + 1, 0.7), (people, bins, zones + 1))
    return FactorialHMM(
        tuple(f"p{n}" for n in range(people)), tuple(f"z{n}" for n in range(zones)), from_moves(moves)
    )


def random_rule(rng, capacity, slots=1, memory=False):
    size = capacity + 1
    table = rng.dirichlet(np.ones(size), (slots, size if memory else 1, size)) + 2 * np.eye(size)
    table[:, :, 1:, 0] = 0  # never a false empty
    return Rule(np.arange(size), np.arange(size), to_weights(table / table.sum(axis=-1, keepdims=True)))


@dataclass
class Case:
    habits: FactorialHMM
    reported: object
    mechanism: object
    sensor: object

    @classmethod
    def draw(cls, kind, seed, people=2, zones=2, minutes=4, restless=0.5):
        rng = np.random.default_rng(seed)
        habits = random_habits(rng, people, zones, 48, restless)
        counts = habits.sample(MONDAY + 598, minutes, seed).counts()  # across a change of slot
        if kind == "gaps":
            counts = replace(
                counts, values=np.where(rng.random(counts.values.shape) < 0.3, UNKNOWN, counts.values)
            )
        if kind in ("true", "gaps"):
            return cls(habits, counts, None, None)
        adaptive = kind != "memoryless"
        rules = {zone: random_rule(rng, people, SLOTS if adaptive else 1, adaptive) for zone in habits.zones}
        mechanism = Mechanism(kind, rules, 3 if kind == "held" else 1)
        sensor = Sensor(accuracy=0.8) if kind == "sensor" else None
        return cls(habits, mechanism.apply(counts, seed=seed), mechanism, sensor)

    @property
    def problem(self):
        habits = self.habits
        emissions = gather_evidence(
            self.reported, habits.zones, len(habits.people), self.mechanism, self.sensor
        )
        return Chains.over(habits, self.reported), emissions

    def enumerate(self):
        """All joint paths [path, minute, person], and P(path, reports), straight from the definitions."""
        habits, reported = self.habits, self.reported
        people, size, minutes = len(habits.people), len(habits.places), len(reported)
        paths = np.array(list(product(range(size), repeat=minutes * people))).reshape(-1, minutes, people)
        start, slots = self.problem[0].start, reported.slots(habits.calendar)
        weights = np.ones(len(paths))
        for person in range(people):
            weights *= start[person, paths[:, 0, person]]
            for minute in range(minutes - 1):
                matrix = habits.transitions[person, slots[minute]]
                weights *= matrix[paths[:, minute, person], paths[:, minute + 1, person]]
        period = self.mechanism.period_min if self.mechanism else 1
        for place, zone in enumerate(habits.zones, 1):
            previous = 0
            for minute, report in enumerate(reported.column(zone)):
                if report == UNKNOWN or (minute and (reported.start_minute + minute) % period):
                    continue
                law = np.eye(people + 1)
                if self.mechanism:
                    law = self.mechanism.rules[zone].matrix(slots[minute], previous)
                    if minute == 0 and self.mechanism.kind != "memoryless":
                        law = np.ones_like(law)  # the report before it is not known
                if self.sensor:
                    law = self.sensor.matrix(people) @ law
                weights *= law[(paths[:, minute] == place).sum(axis=1), report]
                previous = report
        return paths, weights


def total_variation(laws, others):
    return np.abs(laws - others).sum(axis=1).mean() / 2
