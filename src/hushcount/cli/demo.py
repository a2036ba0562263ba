"""`hushcount demo`."""

from pathlib import Path

from hushcount.cli.output import JsonFlag
from hushcount.cli.progress import WorkOptions
from hushcount.cli.study import CHECKPOINTS, OutFolder, Seed, check_folder, tell


def demo(
    work: WorkOptions, out: OutFolder = Path("out/demo"), seed: Seed = 0, as_json: JsonFlag = False
) -> None:
    """Protect a made-up office, with both masks, to see what a report looks like."""
    with work.runner(out / CHECKPOINTS) as runner:
        runner.start_workers("hushcount.studies.study")
        from hushcount.designs.budget import Budget
        from hushcount.masks.zone import KINDS
        from hushcount.occupancy.synth import synthetic_office
        from hushcount.report.study_page import write_study
        from hushcount.studies.study import study

        check_folder(out, [])
        budget = Budget(max_advantage=0.10)
        found = study(synthetic_office(seed=seed), budget=budget, masks=KINDS, seed=seed, runner=runner)
        runner.stop_workers()
        write_study(found, out, synthetic=True)
    tell(found.results, out, as_json)
