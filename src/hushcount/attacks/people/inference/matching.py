"""Smooth marginals for a crowd, by matching expected counts.

People stay independent, and each zone gets a weight at each draw that draws them in or keeps them out. The
weight is set so that the zone's expected count is its posterior mean given that draw's report. This is
expectation propagation with one message for all people; on true counts it is Sinkhorn's scaling. Unlike
mean-field it does not commit to one explanation, and unlike sampling it has no noise. It is exact for one
person, and otherwise too unsure of who is who. Arrays end in the person axis, for the vector units.
"""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.chains import Chains, carry
from hushcount.attacks.people.emissions import Emissions
from hushcount.tasks.kernels import helper, kernel

_STRONGEST = 1e6  # of a weight; with the rarest move it keeps all products within single precision
_UNLIKELY = 0.02  # people less likely than this to be in a zone are counted together, as Poisson


def match_counts(chains: Chains, emissions: Emissions, passes: int) -> FloatArray:
    """The laws [draw, place, person] after so many passes forward and back. `chains` steps by draws."""
    people, size = chains.start.shape
    pulls, pins = np.exp(np.clip(np.diff(emissions.log_likelihood(), axis=1), -20, 20)), emissions.pins()
    weights = np.ones((len(emissions.draws), size), np.float32)
    # While all weights are 1 so is every message from the future, which is what the first sweep needs.
    messages = np.ones((*weights.shape, people), np.float32)
    reports = emissions.index, pulls, pins
    spare = np.empty((size, people), np.float32), *np.empty((2, people), np.float32), np.empty(people + 2)
    for sweep in range(2 * passes + 1):
        forward, last = sweep % 2 == 0, sweep == 2 * passes
        carried = np.array(chains.start.T if forward else np.ones((size, people)), np.float32, order="C")
        _sweep(carried, messages, weights, chains.side_by_side, chains.kinds, *reports, forward, last, *spare)
    messages /= np.ones((1, size), np.float32) @ messages
    return messages


@kernel(fastmath=True)
def _sweep(
    carried: FloatArray,  # [place, person]: the message from the end at which the sweep begins
    messages: FloatArray,  # [draw, place, person]: from the other end, replaced by ours or last by both
    weights: FloatArray,  # [draw, place]
    matrices: FloatArray,
    kinds: IntArray,
    index: IntArray,
    pulls: FloatArray,
    pins: IntArray,
    forward: bool,
    last: bool,
    joint: FloatArray,  # [place, person]: working space, as are the rest
    totals: FloatArray,  # [person]
    chances: FloatArray,  # [person]
    law: FloatArray,  # [count]
) -> None:
    draws, size, people = messages.shape
    for turn in range(draws):
        draw = turn if forward else draws - 1 - turn
        for person in range(people):
            totals[person] = 0
        for place in range(size):
            weight = weights[draw, place]
            for person in range(people):
                joint[place, person] = both = carried[place, person] * messages[draw, place, person]
                totals[person] += both * weight
                messages[draw, place, person] = both * weight if last else carried[place, person]
        for place in range(1, 1 if last else size):
            weight = weights[draw, place]
            row, target = index[draw, place - 1], float(pins[draw, place - 1])
            if row == 0:
                continue
            mean = spread = np.float32(0)
            for person in range(people):
                chance = joint[place, person] * weight / totals[person]
                chances[person] = chance = chance if chance < 1 else np.float32(1)
                mean += chance
                spread += chance * (np.float32(1) - chance)
            if target < 0:
                target = _posterior_mean(chances, pulls[row], weight, law)
            # Half of the step, in the logarithm: with all of it, neighbouring minutes overshoot together.
            better = weight * np.sqrt(_step(float(mean), float(spread), target))
            better = better if better > 1 / _STRONGEST else 1 / _STRONGEST
            weights[draw, place] = moved = np.float32(better if better < _STRONGEST else _STRONGEST)
            for person in range(people):
                rest, least = (
                    totals[person] - joint[place, person] * weight,
                    totals[person] * np.float32(1e-6),
                )
                totals[person] = (rest if rest > least else least) + joint[place, person] * moved
        for person in range(people):
            totals[person] = 0
        for place in range(size):
            weight = weights[draw, place]
            for person in range(people):
                joint[place, person] = carried[place, person] * weight
                totals[person] += joint[place, person]
        for place in range(size):
            for person in range(people):
                joint[place, person] /= totals[person]
        carry(joint, matrices[kinds[draw if forward else draw - 1]], forward, carried)


@helper(fastmath=True)
def _posterior_mean(chances: FloatArray, pulls: FloatArray, weight: float, law: FloatArray) -> float:
    """The mean count once the zone's weight gives way to the report's likelihood."""
    crowd = 0.0
    for chance in chances:
        crowd += chance if chance < _UNLIKELY else 0.0
    top = 2 + int(4 * crowd) if 2 + 4 * crowd < len(chances) else len(chances)
    law[0] = 1.0
    for count in range(1, top + 1):
        law[count] = law[count - 1] * crowd / count
    for chance in chances:
        if chance >= _UNLIKELY:
            law[top + 1] = 0.0
            top += top < len(chances)
            absent = 1.0 - chance if chance < 1 - 1e-7 else 1e-7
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


@helper(fastmath=True)
def _step(mean: float, spread: float, target: float) -> float:
    """The factor on a weight that takes a binomial count of this mean and variance to the target."""
    mean = mean if mean > 1e-30 else 1e-30
    free = spread / mean if spread > 1e-3 * mean else 1e-3  # one less the binomial's chance
    room, least = 1 - target / mean * (1 - free), 0.1 * free if free > 0.01 else 1e-3
    return target / mean * free / (room if room > least else least)
