"""The people behind a presence sensor. The zone gets the air of a full one, but fewer people warm it."""

import numpy as np

from hushcount.arrays import IntArray
from hushcount.hvac.parts import Zone
from hushcount.hvac.presets import has_fitted_response

# Of the seats beyond the first, where the counts cannot tell. It is low, since a mask that takes off more heat
# than is there writes the presence into the signal.
_TAKEN_SHARE = 0.25


def are_heads(counts: IntArray) -> bool:
    """Whether these counts of one zone tell how many people are there, and not only that somebody is."""
    return len(np.unique(counts[counts > 0])) > 1


def mean_heads(zone: Zone, counts: IntArray | None) -> float:
    """How many people are there on average while anybody is."""
    if counts is not None and are_heads(counts):
        return float(counts[counts > 0].mean())
    return 1 + _TAKEN_SHARE * (zone.max_occupants - 1)


def warming_share(zone: Zone, counts: IntArray | None) -> float:
    """The mean heat behind a count, as a share of the heat of the people that the count stands for.

    It is 1 for head counts. It is 1 after `fit` too, which scales a zone's response to a full zone's worth of people.
    """
    if not zone.presence_only or has_fitted_response(zone):
        return 1.0
    return mean_heads(zone, counts) / zone.max_occupants
