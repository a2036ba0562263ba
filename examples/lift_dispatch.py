"""The solver for a controller that is not HVAC: a lift dispatcher that is told how many people wait.

It needs only a prior and tables of losses, with a row for each true count and a column for each report.
"""

import numpy as np

import hushcount as hc

CAR_SIZE = 4
waiting = np.arange(13)
prior = 0.7**waiting / (0.7**waiting).sum()

cars = np.ceil(waiting / CAR_SIZE)  # what the dispatcher sends for each report
left_behind = np.maximum(waiting[:, None] - CAR_SIZE * cars, 0)  # [true, reported]
spare_cars = np.maximum(cars - cars[:, None], 0)

channel = hc.least_leakage(
    prior,
    [
        hc.RowLimit("people left behind", left_behind[:, None], 0.1),
        hc.RowLimit("spare cars", spare_cars[:, None], 0.8),
    ],
)
print(f"True counts leak {-prior @ np.log2(prior):.3f} bits a call.")
print(f"The reports leak {channel.leakage_bits:.3f}, within {channel.gap_bits:.0e} of the least possible.")

mechanism = hc.Mechanism("lift", {"lobby": hc.Rule.from_matrix(channel.matrix)})
calls = hc.Counts(start_minute=0, zones=("lobby",), values=np.array([[0], [1], [6], [12]]))
print("0, 1, 6 and 12 people are reported as", mechanism.apply(calls).column("lobby").tolist())
