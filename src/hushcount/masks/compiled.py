"""The masks' plain functions, for kernels to call. Importing this loads Numba, so the gateway does not."""

from types import FunctionType

from hushcount.masks import air, co2, temperature
from hushcount.masks.air import co2_loop
from hushcount.masks.co2 import advance_co2, is_co2_frozen, publish_co2
from hushcount.masks.temperature import advance_temperature, publish_temperature
from hushcount.tasks.kernels import helper

__all__ = [
    "advance_co2",
    "advance_temperature",
    "co2_loop",
    "is_co2_frozen",
    "publish_co2",
    "publish_temperature",
]

for _module in (air, co2, temperature):
    for _function in vars(_module).values():
        if isinstance(_function, FunctionType) and _function.__module__ == _module.__name__:
            helper()(_function)
