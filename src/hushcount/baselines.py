"""The rules that a design is compared with. Give one for each zone to a `Mechanism`."""

from hushcount.privacy.baselines import (
    fixed_schedule,
    geometric,
    multinomial,
    occupied_when_open,
    presence_only,
    rounded,
    true_counts,
    uniform,
)

__all__ = [
    "fixed_schedule",
    "geometric",
    "multinomial",
    "occupied_when_open",
    "presence_only",
    "rounded",
    "true_counts",
    "uniform",
]
