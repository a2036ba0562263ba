"""MPC tables for an 84-seat zone, against IPOPT for each cell. The peer is timed on a sample and scaled."""

import numpy as np

from benchmarks.measure import Row, timed
from benchmarks.mpc_peer import IpoptMpc
from hushcount.hvac.building import Building
from hushcount.hvac.conditions import typical_condition
from hushcount.hvac.mpc import first_moves
from hushcount.hvac.plant import make_room
from hushcount.occupancy.counts import Counts

SEATS = 84
EVERY = 4  # the peer solves each fourth count, at all starts in turn, so that each cell warm-starts the next


def row(preset: str) -> Row:
    """All counts, from a 0.1 K grid of starts over the band."""
    building = Building.for_counts(Counts(0, ("zone",), np.array([[SEATS]])), preset)
    zone, counts = building.zones["zone"], np.arange(SEATS + 1)
    starts_c = np.arange(zone.comfort_low_c, zone.comfort_high_c + 0.05, 0.1)
    ours_s, moves = timed(lambda: first_moves(building, "zone", starts_c, counts), repeats=5)
    peer, now = IpoptMpc(make_room(zone, building.system)), typical_condition(building, zone)[0]
    peer_s, costs = timed(lambda: [[peer.solve(now, n, c).cost for c in starts_c] for n in counts[::EVERY]])
    theirs, ours = np.transpose(costs), moves.horizon_cost[:, ::EVERY]
    # A cell that costs next to nothing is judged against a hundredth of the mean.
    miss = np.max(np.abs(ours - theirs) / np.maximum(theirs, theirs.mean() / 100))
    if miss > 1e-3:
        raise AssertionError(f"The MPC and IPOPT differ by {miss:.2%} of a cell's cost.")
    cells = moves.horizon_cost.size
    return Row(
        f"MPC table, {SEATS} seats, `{preset}`",
        f"IPOPT for each cell (timed on {theirs.size} of {cells})",
        ours_s,
        peer_s * cells / theirs.size,
        f"cost within {miss:.4%}",
    )


def rows() -> list[Row]:
    """Both presets."""
    return [row("paper"), row("office")]


if __name__ == "__main__":
    print("\n".join(row.markdown() for row in rows()))
