"""The two-node room as a linear system from heat into its air [W] to the air's temperature [K]."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from hushcount.arrays import FloatArray
from hushcount.fitting.logs import STEP_S
from hushcount.hvac.parts import Zone

_SLOWEST_PER_S = 1e-9  # stands for a room that never loses its heat
_EQUIVALENT_S = 3 * 3600  # as the presets relate the two models


@dataclass(frozen=True)
class TwoNodeResponse:
    """C_a dT_a/dt = heat − U T_a + H (T_m − T_a), and C_m dT_m/dt = H (T_a − T_m)."""

    air_capacity_kj_k: float
    mass_capacity_kj_k: float
    mass_coupling_w_k: float
    loss_w_k: float  # U: to outdoors and to the neighbours, as the mask takes it

    @classmethod
    def of(cls, zone: Zone) -> "TwoNodeResponse":
        """That of a zone's settings."""
        loss_w_k = zone.envelope_w_k + sum(zone.coupling_w_k.values())
        return cls(zone.air_capacity_kj_k, zone.mass_capacity_kj_k, zone.mass_coupling_w_k, loss_w_k)

    @cached_property
    def modes(self) -> tuple[FloatArray, FloatArray]:
        """The rate [1/s] and the final rise [K/W] of the two first-order lags whose sum it is."""
        coupling, roots = self.mass_coupling_w_k, np.sqrt([self.air_capacity_kj_k, self.mass_capacity_kj_k])
        losses = np.array([[coupling + self.loss_w_k, -coupling], [-coupling, coupling]])
        rates, shapes = np.linalg.eigh(losses / np.outer(roots, roots) / 1000)
        rates = np.maximum(rates, _SLOWEST_PER_S)
        return rates, shapes[0] ** 2 / (1000 * self.air_capacity_kj_k) / rates

    def rise_k_w(self, seconds: float) -> float:
        """So long after a step in heat."""
        rates, finals = self.modes
        return float(finals @ -np.expm1(-rates * seconds))

    def run(self, heat_w: FloatArray) -> FloatArray:
        """The mean temperature of each step, from rest, under the heat [day, step, ...] of each step."""
        rise_k = np.zeros(heat_w.shape)
        for rate, final in zip(*self.modes, strict=True):
            keep, mean_keep = np.exp(-rate * STEP_S), -np.expm1(-rate * STEP_S) / (rate * STEP_S)
            rise_k += lfilter(
                [final * (1 - mean_keep), final * (mean_keep - keep)], [1, -keep], heat_w, axis=1
            )
        return rise_k

    def stored_w(self, air_c: FloatArray) -> FloatArray:
        """The heat that goes into both nodes in each step, given the air's temperature [step]."""
        keep = np.exp(-self.mass_coupling_w_k * STEP_S / (1000 * self.mass_capacity_kj_k))
        air_k = air_c - air_c.mean()
        mass_k = lfilter([1 - keep], [1, -keep], air_k)
        into_air, into_mass = np.gradient(air_k), np.diff(mass_k, prepend=0)
        return 1000 * (self.air_capacity_kj_k * into_air + self.mass_capacity_kj_k * into_mass) / STEP_S

    def one_node_kj_k(self) -> float:
        """The capacity of one node behind the same envelope that warms as far in three hours."""
        rise = self.rise_k_w(_EQUIVALENT_S)
        lost = float(np.clip(rise * self.loss_w_k, 1e-9, 1 - 1e-9))
        return float(_EQUIVALENT_S / rise * lost / -np.log1p(-lost) / 1000)
