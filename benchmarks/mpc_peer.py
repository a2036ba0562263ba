"""A lone zone's MPC as one would write it with CasADi and IPOPT: the benchmarks' peer and the tests' oracle.

It is built once and warm-started. The band is checked only at the ends of moves, since the other limits are
redundant, and a move's 15 steps are one closed form.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from hushcount.hvac.plant import Room

MOVES, STEPS, STEP_S = 8, 15, 60.0
PENALTY = 20 * 2.0 ** np.arange(MOVES)[::-1]  # violation first, and early violation before late


@dataclass(frozen=True)
class Answer:
    """An optimum."""

    cost: float
    violation_k: float
    first_cost: float
    flow_kg_s: float
    supply_c: float


class IpoptMpc:
    """The MPC of `room`."""

    def __init__(self, room: Room, tolerance: float = 1e-8) -> None:
        self.room, self.last = room, {}
        share, reheat, preheat, end_c, outside = unknowns = [ca.SX.sym(name, MOVES) for name in "mhpts"]
        given = [ca.SX.sym(name, MOVES) for name in "ehw"] + [ca.SX.sym(name) for name in "lfdt"]
        flow_price, heat_price, widening_k, load_kw, heat_per_flow, heat_due, start_c = given
        self.heat_kw = room.capacity_kj_k / (STEPS * STEP_S)  # a kelvin a move
        flow, reheat_kw, preheat_kw = (
            share * room.max_flow_kg_s,
            reheat * self.heat_kw,
            preheat * self.heat_kw,
        )
        storage = room.capacity_kj_k / STEP_S
        keep = (storage - flow / 2 - room.envelope_kw_k) / (storage + flow / 2)
        rise = (load_kw + flow * room.cold_c + reheat_kw) / (storage + flow / 2)
        before_c = ca.vertcat(start_c, end_c[:-1])
        limits = [
            keep**STEPS * before_c + rise * ca.polyval(ca.DM.ones(STEPS), keep) - end_c,
            (flow * (room.hot_c - room.cold_c) - reheat_kw) / self.heat_kw,
            (preheat_kw - heat_per_flow * flow - heat_due) / self.heat_kw,
            end_c - room.low_c + widening_k + outside,
            room.high_c + widening_k + outside - end_c,
        ]
        cost = ca.dot(flow_price, flow) + ca.dot(heat_price, reheat_kw + preheat_kw)
        problem = {"x": ca.vertcat(*unknowns), "p": ca.vertcat(*given), "g": ca.vertcat(*limits)}
        problem["f"] = cost + ca.dot(PENALTY, outside)
        options = {"print_level": 0, "sb": "yes", "tol": tolerance, "mu_strategy": "adaptive"}
        options |= {"warm_start_init_point": "yes", "bound_relax_factor": 0}
        self.solver = ca.nlpsol("mpc", "ipopt", problem, {"print_time": False, "ipopt": options})

    def solve(
        self, now: np.void, count: int, start_c: float, rng: np.random.Generator | None = None
    ) -> Answer:
        """From the last answer or, given `rng`, from a random point."""
        room = self.room
        due = room.person_air_kg_s * count + room.area_air_kg_s if count else 0.0
        least = 0.0 if room.standby and not count else max(room.min_flow_kg_s, due)
        flow_price = now["electricity_per_kj"] * now["electric_per_flow"]
        heat_price = now["heating_per_kj"] / room.heating_efficiency
        unit = np.max(flow_price / (room.high_c - room.cold_c) + heat_price) * self.heat_kw
        widening_k = np.minimum(now["widening_k"], np.append(now["widening_k"][1:], np.inf)) * (count == 0)
        scalars = [
            now["load_kw"] + room.person_kw * count,
            now["heat_per_flow"],
            now["heat_per_due"] * due,
            start_c,
        ]
        begin = self.last or {"x0": np.repeat([0.5, 0, 0, start_c, 0], MOVES)}
        if rng is not None:
            begin = {"x0": np.append(rng.random(3 * MOVES), np.repeat([rng.uniform(16, 29), 1], MOVES))}
        found = self.solver(
            p=np.concatenate([flow_price / unit, heat_price / unit, widening_k, scalars]),
            lbx=np.repeat([least / room.max_flow_kg_s, 0, 0, -np.inf, 0], MOVES),
            ubx=np.repeat([1, np.inf, np.inf, np.inf, np.inf], MOVES),
            lbg=0,
            ubg=np.repeat([0, np.inf, np.inf, np.inf, np.inf], MOVES),
            **begin,
        )
        if not self.solver.stats()["success"]:
            raise RuntimeError(f"IPOPT: {self.solver.stats()['return_status']}")
        self.last = {"x0": found["x"], "lam_x0": found["lam_x"], "lam_g0": found["lam_g"]}
        share, reheat, preheat, _, outside = np.array(found["x"]).reshape(5, MOVES)
        flow = share * room.max_flow_kg_s
        rates = flow_price * flow + heat_price * (reheat + preheat) * self.heat_kw
        costs = (rates + now["electricity_per_kj"] * now["electric_per_due"] * due) * STEPS * STEP_S
        supply_c = room.cold_c + min(reheat[0] * self.heat_kw / max(flow[0], 1e-12), room.hot_c - room.cold_c)
        return Answer(costs.sum(), outside.sum(), costs[0], flow[0], supply_c)
