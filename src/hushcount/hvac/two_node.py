"""A room as an air node and a mass node. With no conductance between them, it is the paper's one node."""

from typing import NamedTuple

from hushcount.hvac.parts import CONTROL_MIN, STEP_S, Zone
from hushcount.tasks.kernels import helper


class Nodes(NamedTuple):
    """The constants of a room's heat balance, in kJ/K and kW/K."""

    air_kj_k: float
    mass_kj_k: float
    coupling_kw_k: float
    envelope_kw_k: float


def one_node(zone: Zone) -> Nodes:
    """The room that designs are priced on."""
    return Nodes(zone.heat_capacity_kj_k, zone.heat_capacity_kj_k, 0.0, zone.envelope_w_k / 1000)


def two_nodes(zone: Zone) -> Nodes:
    """The room that the temperature mask assumes."""
    return Nodes(
        zone.air_capacity_kj_k,
        zone.mass_capacity_kj_k,
        zone.mass_coupling_w_k / 1000,
        zone.envelope_w_k / 1000,
    )


def move_capacity_kj_k(nodes: Nodes) -> float:
    """The capacity of the one node that warms as far as the air does within a move."""
    air_k = mass_k = 0.0
    for _ in range(CONTROL_MIN):
        air_k, mass_k = step_nodes(nodes._replace(envelope_kw_k=0.0), air_k, mass_k, 1.0, 0.0, 0.0)
    return CONTROL_MIN * STEP_S / air_k


@helper()
def step_nodes(
    nodes: Nodes, air_c: float, mass_c: float, load_kw: float, flow_kg_s: float, supply_c: float
) -> tuple[float, float]:
    """Both temperatures after one step: the paper's, with the exchange between the nodes taken at its end."""
    air_kw_k, mass_kw_k = nodes.air_kj_k / STEP_S, nodes.mass_kj_k / STEP_S
    follows = nodes.coupling_kw_k / (mass_kw_k + nodes.coupling_kw_k)
    early_kw_k = min(flow_kg_s / 2 + nodes.envelope_kw_k, air_kw_k)  # more would make a light room ring
    late_kw_k = flow_kg_s + nodes.envelope_kw_k - early_kw_k + follows * mass_kw_k
    heat_kw = (air_kw_k - early_kw_k) * air_c + load_kw + flow_kg_s * supply_c + follows * mass_kw_k * mass_c
    air_c = heat_kw / (air_kw_k + late_kw_k)
    return air_c, mass_c + follows * (air_c - mass_c)
