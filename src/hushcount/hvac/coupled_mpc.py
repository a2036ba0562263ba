"""The MPC of zones that exchange heat, as one nonlinear program for IPOPT. Its optimum is a local one."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from hushcount.arrays import FloatArray
from hushcount.errors import HushcountError
from hushcount.hvac.conditions import Condition
from hushcount.hvac.parts import CONTROL_MIN, MOVES, STEP_S
from hushcount.hvac.plant import Room, least_air
from hushcount.hvac.policy import MOVE_S, end_widening_k

_CHECK_MIN = 5  # a neighbour can bend a zone's path within a move, so the band is checked inside it too
# A kelvin outside the band weighs this many times its dearest price. That sends its own box to the limit,
# while a far higher weight would also run its neighbours flat out for the little that passes the wall.
_PENALTY = 10.0
_UNKNOWNS = ("flow", "reheat", "preheat", "end", "outside")
_GIVEN = (
    "flow_price",
    "heat_price",
    "load",
    "heat_per_flow",
    "heat_due",
    "start",
    "low",
    "high",
    "end_low",
    "end_high",
)
_OPTIONS: Any = {"print_level": 0, "sb": "yes", "tol": 1e-7, "max_iter": 500, "mu_strategy": "adaptive"}


def step_c(rooms: Room, exchange_kw_k: Any, load_kw: Any, zone_c: Any, flow: Any, supply_kw: Any) -> Any:
    """The paper's trapezoidal step for a column of zones, in numbers or symbols. `supply_kw` is flow T_s."""
    storage_kw_k = rooms.capacity_kj_k / STEP_S
    heat_kw = exchange_kw_k @ zone_c + load_kw + supply_kw - flow * zone_c / 2
    return (storage_kw_k * zone_c + heat_kw) / (storage_kw_k + flow / 2)


class CoupledMpc:
    """Built once for a group of zones, and started from its last answer."""

    def __init__(self, rooms: Sequence[Room], exchange_kw_k: FloatArray) -> None:
        self.rooms = rooms
        self.columns = Room(*np.array(rooms).T)  # each field by zone
        # Flows count in shares of the box and heat in kelvins a move, so that all unknowns are near 1.
        self._flow_kg_s = np.array([room.max_flow_kg_s for room in rooms])
        self._heat_kw = np.array([room.capacity_kj_k for room in rooms]) / MOVE_S
        self._solver = self._build(exchange_kw_k)
        self._guess: FloatArray | None = None

    def decide(self, now: Sequence[Condition], reported: Sequence[int], starts_c: FloatArray) -> FloatArray:
        """The first move [(flow, supply), zone]."""
        zones = list(zip(self.rooms, now, reported, starts_c, strict=True))
        given = np.stack([_given(*zone) for zone in zones], axis=-1)  # [name, move, zone]
        # Money counts in what a kelvin costs at most in the largest zone.
        given[:2] /= np.max(
            (given[0] / (self.columns.high_c - self.columns.cold_c) + given[1]) * self._heat_kw
        )
        least = np.array([least_air(room, condition, count)[1] for room, condition, count, _ in zones])
        shape = (len(_UNKNOWNS), MOVES, len(zones))
        lower, upper, cold = np.zeros(shape), np.full(shape, np.inf), np.zeros(shape)
        lower[0], upper[0], lower[3] = least / self._flow_kg_s, 1, -np.inf
        cold[0], cold[3] = (lower[0] + 1) / 2, starts_c
        limits = {"p": given.ravel(), "lbx": lower.ravel(), "ubx": upper.ravel(), "lbg": 0, "ubg": self._most}
        for guess in (cold,) if self._guess is None else (self._guess, cold):
            answer = self._solver(x0=guess.ravel(), **limits)
            if self._solver.stats()["success"]:
                break
        else:
            raise HushcountError(
                f"IPOPT failed on the coupled zones ({self._solver.stats()['return_status']}). "
                "Check coupling_w_k and the zones' sizes, or simulate without coupling."
            )
        found = np.array(answer["x"]).reshape(shape)
        self._guess = np.concatenate([found[:, 1:], found[:, -1:]], axis=1)
        flow = np.clip(found[0, 0] * self._flow_kg_s, least, self._flow_kg_s)
        flow[(least == 0) & (found[0, 0] < 1e-6)] = 0
        lift_k = np.divide(found[1, 0] * self._heat_kw, flow, out=np.zeros_like(flow), where=flow > 0)
        return np.array(
            [flow, np.clip(self.columns.cold_c + lift_k, self.columns.cold_c, self.columns.hot_c)]
        )

    def _build(self, exchange_kw_k: FloatArray) -> Any:
        rooms, exchange = self.columns, ca.sparsify(ca.DM(exchange_kw_k))
        x, p = (
            {name: ca.SX.sym(name, len(self.rooms), MOVES) for name in names} for names in (_UNKNOWNS, _GIVEN)
        )
        cost, equal, at_least = ca.SX(0), [], []  # equal to 0, and at least 0
        zone_c, was_outside = p["start"][:, 0], ca.SX(0)
        for move in range(MOVES):
            u, given = ({name: symbol[:, move] for name, symbol in group.items()} for group in (x, p))
            flow, reheat, preheat = (
                u["flow"] * self._flow_kg_s,
                u["reheat"] * self._heat_kw,
                u["preheat"] * self._heat_kw,
            )
            cost += ca.dot(given["flow_price"], flow) + ca.dot(given["heat_price"], reheat + preheat)
            cost += _PENALTY * ca.dot(self._heat_kw / self._heat_kw.max(), u["outside"])
            at_least.append((flow * (rooms.hot_c - rooms.cold_c) - reheat) / self._heat_kw)
            at_least.append((preheat - given["heat_per_flow"] * flow - given["heat_due"]) / self._heat_kw)
            for minute in range(1, CONTROL_MIN + 1):
                zone_c = step_c(rooms, exchange, given["load"], zone_c, flow, flow * rooms.cold_c + reheat)
                if minute % _CHECK_MIN == 0 and minute < CONTROL_MIN:
                    allowed = was_outside + u["outside"]
                    at_least += [zone_c - given["low"] + allowed, given["high"] + allowed - zone_c]
            equal.append(zone_c - u["end"])
            zone_c, was_outside = u["end"], u["outside"]
            at_least += [zone_c - given["end_low"] + was_outside, given["end_high"] + was_outside - zone_c]
        self._most = np.repeat([0, np.inf], [len(equal) * len(self.rooms), len(at_least) * len(self.rooms)])
        problem = {"x": ca.veccat(*x.values()), "p": ca.veccat(*p.values()), "f": cost}
        problem["g"] = ca.vertcat(*equal, *at_least)
        return ca.nlpsol("mpc", "ipopt", problem, {"print_time": False, "ipopt": _OPTIONS})


def _given(room: Room, now: Condition, reported: int, start_c: float) -> FloatArray:
    """One zone's values of `_GIVEN`, by move."""
    widening_k = now["widening_k"] * (reported == 0)
    at_end_k = np.array([end_widening_k(now, reported, move) for move in range(MOVES)])
    low_c, high_c = room.low_c - widening_k, room.high_c + widening_k
    low_c[0], high_c[0] = min(low_c[0], start_c), max(high_c[0], start_c)  # it has a move to get back in
    values = (
        now["electricity_per_kj"] * now["electric_per_flow"],
        now["heating_per_kj"] / room.heating_efficiency,
        now["load_kw"] + room.person_kw * reported,
        now["heat_per_flow"],
        now["heat_per_due"] * least_air(room, now, reported)[0],
        start_c,
        low_c,
        high_c,
        room.low_c - at_end_k,
        room.high_c + at_end_k,
    )
    return np.array(np.broadcast_arrays(*values))
