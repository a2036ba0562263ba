"""Which schemes can be made from another's reports: Blackwell's order on mechanisms.

Whoever reads the finer scheme can draw the coarser one's reports from it, with the very law that they have.
So an attack on the coarser scheme is an attack on the finer one too.
"""

import numpy as np

from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from hushcount.privacy.trace_bound import ignores_counts

_ROUNDING = 1e-7  # in probability: well above the error of a pseudo-inverse that is worth trusting


def is_garbling(coarse: Mechanism, fine: Mechanism) -> bool:
    """Whether the reports of `coarse` can be drawn from those of `fine`, without the true counts.

    True is a proof, for counts within the capacity. False is not: a rule with a memory is only found to give
    itself, and one whose reports are redundant may give more than is found.
    """
    if coarse.period_min % fine.period_min or set(coarse.rules) - set(fine.rules):
        return False
    same_draws = coarse.period_min == fine.period_min
    same_slots = coarse.calendar == fine.calendar
    return same_slots and all(
        _follows(rule, fine.rules[zone], same_draws) for zone, rule in coarse.rules.items()
    )


def _follows(coarse: Rule, fine: Rule, same_draws: bool) -> bool:
    if ignores_counts(coarse):
        return True
    if coarse.capacity != fine.capacity:
        return False
    have, wanted = (rule.table[:, :, rule.rows] for rule in (fine, coarse))  # [slot, previous, count, level]
    has_memory = have.shape[1] > 1
    if np.array_equal(have, wanted):
        return same_draws or not has_memory
    if has_memory:
        return False
    # The reader knows the slot and its own previous report, so it may use another channel for each.
    channels = np.linalg.pinv(have) @ wanted
    return bool(channels.min() > -_ROUNDING and np.abs(have @ channels - wanted).max() < _ROUNDING)
