"""Print the first table of docs/performance.md. Run it on an idle machine."""

from benchmarks import inference, loop, mpc, solver, start
from benchmarks.measure import HEADER

print(HEADER, flush=True)
for module in (mpc, solver, loop, inference, start):
    for row in module.rows():
        print(row.markdown(), flush=True)
