"""Spending on the questions that are asked: gradient descent on a rule's cost, against the attack itself.

Only the chance of showing an empty zone as occupied is tuned, for each hour of a workday and each previous report.
That row of a rule has no limit on air to keep. The method is Adam on an augmented Lagrangian, in the log-odds.
"""

import numpy as np
from scipy.special import expit, logit

from hushcount.arrays import FloatArray
from hushcount.attacks.attendance.days import is_open
from hushcount.designs.attack_model import COVERED, AttackModel
from hushcount.occupancy.clock import SLOTS

_BATCH_DAYS, _RUNS = 256, 4  # a step's advantages are then known to about 0.02
_WINDOW = 15  # steps: their mean is steadier than any one of them
_STEP_SIZE, _MOMENTUM, _MEMORY = 0.25, 0.6, 0.95  # little momentum: with more, the multipliers oscillate
_LOG_ODDS = (-9.0, 6.0)  # beyond these the gradient is too faint to come back
# At the start, in opening hours and out of them. Showing a zone occupied all evening is a dear local optimum: no
# run then tries going dark, so the gradient does not see the saving.
_FIRST_MOST = (6.0, 0.5)
# In the cost of a day under the first rule, for each unit of advantage:
_FIRST_MULTIPLIER, _PENALTY, _MULTIPLIER_STEP = 0.3, 7.0, 0.6
_MOST_EXCESS = 0.08  # that counts: one wild step must not raise the multipliers for the rest of the descent


def log_odds_of(table: FloatArray) -> FloatArray:
    """Of showing an empty zone as occupied, as [hour of a workday, previous level]."""
    return logit(np.clip(1 - table[: SLOTS // 2, :, 0, 0], 1e-9, 1 - 1e-9))


def with_log_odds(table: FloatArray, log_odds: FloatArray) -> FloatArray:
    """The table [slot, previous level, row, level] with these in their place."""
    shown, table = expit(log_odds), table.copy()
    row = table[: SLOTS // 2, :, 0]
    row[..., 1] += 1e-12  # where the zone was never shown occupied, the lowest level is the cheapest
    row[..., 1:] *= (shown / row[..., 1:].sum(axis=-1))[..., None]
    row[..., 0] = 1 - shown
    return table


def tuned_log_odds(
    model: AttackModel,
    table: FloatArray,
    target: float,
    day_cost: float,
    opening_hours: tuple[int, int],
    steps: int,
    rng: np.random.Generator,
) -> FloatArray:
    """Log-odds along the descent, as [stage from the last, hour, previous level], which hover around the target.

    The gradient is the likelihood-ratio estimate, with the attacker held still: it is a best response, so by the
    envelope theorem its own change adds nothing. Runs of one day are each other's baseline.
    """
    path = [
        np.clip(log_odds_of(table), _LOG_ODDS[0], np.where(is_open(24, opening_hours), *_FIRST_MOST)[:, None])
    ]
    multipliers, excess = np.full(len(COVERED), _FIRST_MULTIPLIER), np.zeros(len(COVERED))
    momentum, square = np.zeros((2, *path[0].shape))
    for step in range(steps):
        days = np.tile(rng.integers(len(model), size=_BATCH_DAYS), _RUNS)
        played = model.play(with_log_odds(table, path[-1]), days, rng)
        excess = (excess + np.minimum(played.advantages.mean(axis=0) - target, _MOST_EXCESS)) / 2
        loss = played.cost / day_cost + played.advantages @ np.maximum(multipliers + _PENALTY * excess, 0)
        loss = loss.reshape(_RUNS, -1) - loss.reshape(_RUNS, -1).mean(axis=0)
        gradient = played.scores @ loss.ravel().astype(np.float32) / len(days)
        momentum += (1 - _MOMENTUM) * (gradient - momentum)
        square += (1 - _MEMORY) * (gradient**2 - square)
        move = momentum / (np.sqrt(square / (1 - _MEMORY ** (step + 1))) + 1e-5)
        path.append(np.clip(path[-1] - _STEP_SIZE * move, *_LOG_ODDS))
        multipliers = np.maximum(multipliers + _MULTIPLIER_STEP * excess, 0)
    return np.array(
        [np.mean(path[stop - _WINDOW : stop], axis=0) for stop in range(len(path), _WINDOW, -_WINDOW)]
    )
