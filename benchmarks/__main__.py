"""Print the table of docs/performance.md. Run it on an idle machine."""

from benchmarks import inference, loop, mpc, solver, study

print("| Work | Peer | hushcount | Peer's time | Ratio | Agreement |\n|---|---|---|---|---|---|", flush=True)
for module in (mpc, solver, loop, inference, study):
    for row in module.rows():
        print(row.markdown(), flush=True)
