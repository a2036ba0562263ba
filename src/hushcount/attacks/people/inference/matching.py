"""Smooth marginals for a crowd, by matching expected counts.

People stay independent, and each zone gets a weight at each draw that draws them in or keeps them out. The
weight is set so that the zone's expected count is its posterior mean given that draw's report. This is
expectation propagation with one message for all people; on true counts it is Sinkhorn's scaling. Unlike
mean-field it does not commit to one explanation, and unlike sampling it has no noise. It is exact for one
person, and otherwise too unsure of who is who. Arrays end in the person axis, for the vector units.
"""

import numpy as np
from numba import njit

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.chains import Chains, carry
from hushcount.attacks.people.emissions import Emissions

_STRONGEST = 1e6  # of a weight; with the rarest move it keeps all products within single precision
_UNLIKELY = 0.02  # people less likely than this to be in a zone are counted together, as Poisson


def match_counts(chains: Chains, emissions: Emissions, passes: int) -> FloatArray:
    """The laws [draw, place, person] after so many passes forward and back. `chains` steps by draws."""
    people, size = chains.start.shape
    pulls, pins = np.exp(np.clip(np.diff(emissions.log_likelihood(), axis=1), -20, 20)), emissions.pins()
    weights = np.ones((len(emissions.draws), size), np.float32)
    # While all weights are 1 so is every message from the future, which is what the first sweep needs.
    messages = np.ones((*weights.shape, people), np.float32)
    for sweep in range(2 * passes + 1):
        forward, last = sweep % 2 == 0, sweep == 2 * passes
        carried = np.array(chains.start.T if forward else np.ones((size, people)), np.float32, order="C")
        reports = (emissions.index, pulls, pins)
        _sweep(carried, messages, weights, chains.side_by_side, chains.kinds, reports, forward, last)
    return messages


@njit(cache=True, fastmath=True, error_model="numpy")
def _sweep(
    carried: FloatArray,  # [place, person]: the message from the end at which the sweep begins
    messages: FloatArray,  # [draw, place, person]: from the other end, replaced by ours or last by the laws
    weights: FloatArray,  # [draw, place]
    matrices: FloatArray,
    kinds: IntArray,
    reports: tuple[IntArray, FloatArray, IntArray],
    forward: bool,
    last: bool,
) -> None:
    index, pulls, pins = reports
    draws, size, people = messages.shape
    joint = np.empty((size, people), np.float32)
    totals, chances = np.empty(people, np.float32), np.empty(people, np.float32)
    law = np.empty(people + 2)
    for turn in range(draws):
        draw = turn if forward else draws - 1 - turn
        totals[:] = 0
        for place in range(size):
            weight = weights[draw, place]
            for person in range(people):
                joint[place, person] = carried[place, person] * messages[draw, place, person]
                totals[person] += joint[place, person] * weight
        for place in range(size):
            weight = weights[draw, place]
            if last:
                for person in range(people):
                    messages[draw, place, person] = joint[place, person] * weight / totals[person]
                continue
            for person in range(people):
                messages[draw, place, person] = carried[place, person]
            row, target = index[draw, place - 1], float(pins[draw, place - 1])
            if place == 0 or row == 0:
                continue
            mean = spread = np.float32(0)
            for person in range(people):
                chance = min(joint[place, person] * weight / totals[person], np.float32(1))
                chances[person] = chance
                mean += chance
                spread += chance * (np.float32(1) - chance)
            if target < 0:
                target = _posterior_mean(chances, pulls[row], weight, law)
            # Half of the step, in the logarithm: with all of it, neighbouring minutes overshoot together.
            better = weight * np.sqrt(_step(float(mean), float(spread), target))
            weights[draw, place] = moved = np.float32(min(max(better, 1 / _STRONGEST), _STRONGEST))
            for person in range(people):
                rest = max(totals[person] - joint[place, person] * weight, totals[person] * np.float32(1e-6))
                totals[person] = rest + joint[place, person] * moved
        totals[:] = 0
        for place in range(size):
            weight = weights[draw, place]
            for person in range(people):
                joint[place, person] = carried[place, person] * weight
                totals[person] += joint[place, person]
        for place in range(size):
            for person in range(people):
                joint[place, person] /= totals[person]
        carry(joint, matrices[kinds[draw if forward else draw - 1]], forward, carried)


@njit(cache=True, fastmath=True, error_model="numpy")
def _posterior_mean(chances: FloatArray, pulls: FloatArray, weight: float, law: FloatArray) -> float:
    """The mean count once the zone's weight gives way to the report's likelihood."""
    crowd = 0.0
    for chance in chances:
        crowd += chance if chance < _UNLIKELY else 0.0
    top = min(len(chances), 2 + int(4 * crowd))
    law[0] = 1.0
    for count in range(1, top + 1):
        law[count] = law[count - 1] * crowd / count
    for chance in chances:
        if chance >= _UNLIKELY:
            law[top + 1] = 0.0
            top = min(top + 1, len(chances))
            absent = max(1.0 - chance, 1e-7)
            for count in range(top, 0, -1):
                law[count] = law[count] * absent + law[count - 1] * chance
            law[0] *= absent
    tilt, total, moment = 1.0, law[0] + 1e-300, 0.0
    for count in range(1, top + 1):
        tilt *= pulls[count - 1] / weight
        if tilt > 1e100:
            tilt, total, moment = tilt * 1e-100, total * 1e-100 + 1e-300, moment * 1e-100
        total += law[count] * tilt
        moment += law[count] * tilt * count
    return moment / total


@njit(cache=True, fastmath=True, error_model="numpy")
def _step(mean: float, spread: float, target: float) -> float:
    """The factor on a weight that takes a binomial count of this mean and variance to the target."""
    mean = max(mean, 1e-30)
    free = max(spread / mean, 1e-3)  # one less the binomial's chance
    room = 1 - target / mean * (1 - free)
    return target / mean * free / max(room, 0.1 * free, 1e-3)
