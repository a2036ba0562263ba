"""Random numbers inside kernels. NumPy's generators take longer to compile than the kernels that would use them.

This is Marsaglia's multiply-with-carry generator. It never overflows 64 bits, so compiled code and Python give the
same numbers. They serve attackers and experiments, never a mechanism's own draws.
"""

import numpy as np

from hushcount.tasks.kernels import helper

_BASE = 2**31
_MULTIPLIER = (
    1327218963  # times the base, less 1, it is a safe prime. Half of that, about 10¹⁸, is the period
)


def dice_seed(rng: np.random.Generator) -> int:
    """The first seed for `throw`."""
    return int(rng.integers(1, _MULTIPLIER * _BASE - 1))


@helper()
def throw(seed: int) -> tuple[int, float]:
    """The next seed, and a number between 0 and 1."""
    seed = _MULTIPLIER * (seed & (_BASE - 1)) + (seed >> 31)
    return seed, ((seed & (_BASE - 1)) + 0.5) / _BASE
