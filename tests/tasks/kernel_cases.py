"""Small jobs that between them call every kernel. Python must get through their kernels in a second or so."""

from dataclasses import replace

import numpy as np

from hushcount.attacks.attendance.day_chain import DayChain
from hushcount.attacks.people.attack import attack
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.inference.exact import exact_posterior
from hushcount.attacks.people.learning import learn
from hushcount.attacks.people.problem import pose
from hushcount.attacks.side.balances import Balances
from hushcount.attacks.zones.attack import ZoneAttack
from hushcount.attacks.zones.forest import Forest, ForestSize
from hushcount.designs.attack_model import AttackModel
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.hvac.masking import masks_for
from hushcount.hvac.mpc import first_moves
from hushcount.hvac.simulated_room import run_simulated_room
from hushcount.masks.recorded import mask_co2, mask_temperature
from hushcount.occupancy.clock import SLOTS, Calendar
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy import baselines
from hushcount.privacy.adaptive_solver import AdaptiveProblem, solve_adaptive
from hushcount.privacy.channel import RowLimit, least_leakage
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.trace_bound import trace_bound
from tests.hvac.cases import counts_of

PEOPLE = np.repeat([0, 1, 3, UNKNOWN, 2, 0, 4, 1], 15)
COUNTS = counts_of(PEOPLE)


def channel():
    apart = np.abs(np.arange(4) - np.arange(4)[:, None])
    least_leakage(np.array([0.4, 0.3, 0.2, 0.1]), [RowLimit("error", apart[:, None].astype(float), 0.6)])


def adaptive():
    rng, shortfall = np.random.default_rng(0), np.array([[0, 0, 0], [1, 0, 0], [1, 0.5, 0]])
    moves, allowed = rng.dirichlet([1] * 3, (SLOTS, 3)), np.ones((3, 3, 3), bool)
    problem = AdaptiveProblem(moves, 2, 5 / 7, shortfall, 0.05, allowed, np.array([1, 0.02, 0.02]))
    solve_adaptive(problem, rng.random((SLOTS, 2, 3, 3)))


def plant():
    for controller in ("mpc", "guideline36"):
        building = Building.for_counts(COUNTS, settings={"controller": controller})
        first_moves(building, "a", [20, 25], [0, 3])
        simulate(building, COUNTS)
        run_simulated_room(building, COUNTS, "a", PEOPLE, masks_for(building)["a"])


def side_channels():
    building, wave, reported = Building.for_counts(COUNTS), np.sin(np.arange(120) / 9), PEOPLE.clip(1)
    masks = masks_for(building)["a"]
    mask_co2(masks, COUNTS.slots(Calendar()), reported, 900 + 600 * wave)
    mask_temperature(masks, COUNTS.start_minute, reported, PEOPLE, 22 + wave, rng=np.random.default_rng(0))
    Balances(building, COUNTS, "a", reported).signals({"temperature_c": 22 + wave})


def forest():
    rng = np.random.default_rng(0)
    features = rng.random((150, 5))
    counts = (3 * features[:, 0] + rng.random(150)).astype(int)
    Forest.fit(features, counts, ForestSize(trees=2, rows=200, tries=3, leaf=6), rng).guess(features[None])


def zones():
    rule = baselines.geometric(4, 1.0)
    reported = Mechanism("noise", {"a": rule}, 1).apply(COUNTS, seed=0).column("a")
    ZoneAttack(counts_of(PEOPLE[::-1]), COUNTS, "a", 4, Calendar()).score(reported, rule=rule)
    trace_bound(rule, 1, COUNTS, COUNTS, "a", Calendar())


def attendance():
    rng = np.random.default_rng(0)
    days, kinds = rng.integers(3, size=(9, 24)), np.arange(9) % 8
    DayChain.fit(days, kinds, 3).posterior(rng.random((24, 3, 9)), kinds)
    table = rng.dirichlet([1] * 3, (SLOTS, 3, 3))
    AttackModel(days, np.arange(3), table, (8, 18)).play(table, None, rng)


def people():
    office = synthetic_office(people=2, days=2)
    habits, true = learn(office.between(0, 1440)), office.between(1440 + 500, 1440 + 560).counts()
    for period_min in (5, 1):
        noise = Mechanism("noise", dict.fromkeys(true.zones, baselines.geometric(2, 2.0)), period_min)
        for method in ("exact", "viterbi", "approximate"):
            attack(noise.apply(true, seed=0), habits, mechanism=noise, method=method, effort="quick")
    habits, emissions = pose(habits, true)
    chains = Chains.over(habits, true)
    exact_posterior(
        replace(chains, matrices=habits.transitions, kinds=habits.bins(true)), emissions, count_steps=True
    )


CASES = channel, adaptive, plant, side_channels, forest, zones, attendance, people
