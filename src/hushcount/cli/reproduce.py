"""`hushcount reproduce`."""

from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.inputs import ReadOptions
from hushcount.cli.output import JsonFlag, emit
from hushcount.cli.progress import WorkOptions
from hushcount.cli.study import CHECKPOINTS, Seed, check_folder

_VERDICTS = {True: "holds", False: "does not hold", None: "not tested"}


def reproduce(
    reading: ReadOptions,
    work: WorkOptions,
    traces: Annotated[
        list[Path] | None,
        typer.Argument(metavar="TRACES", help="Your own traces. Default: a synthetic stand-in."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report.")] = Path("out/paper"),
    runs: Annotated[int, typer.Option(min=1, help="Runs of each scheme.")] = 10,
    seed: Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Run the paper's experiments, and report which of its claims hold."""
    from hushcount.formats.atomic import write_text
    from hushcount.report.paper_page import paper_page
    from hushcount.studies.paper import reproduce as paper
    from hushcount.studies.paper.claims import judge

    check_folder(out, list(traces or ()))
    given, report = reading.traces(traces) if traces else None, out / "report.html"
    with work.runner(out / CHECKPOINTS) as runner:
        found = paper.reproduce(given, runs=runs, seed=seed, runner=runner)
        write_text(report, paper_page(found))
    claims = judge(found)
    lines, source = [], "synthetic data" if found.synthetic else "your traces"
    for flow, group in groupby(claims, lambda claim: claim.min_flow_kg_s):
        lines.append(
            f"Control at a least air flow of {flow:g} kg/s, on {source}:"
            if flow
            else f"Privacy, on {source}:"
        )
        for claim in group:
            lines += [f"  {_VERDICTS[claim.holds]:<15}{claim.paper}", f"  {'':<15}{claim.measured}"]
    result = {"out": str(out), "synthetic": found.synthetic, "claims": [asdict(claim) for claim in claims]}
    emit(result, [*lines, f"Report: {report}"], as_json)
