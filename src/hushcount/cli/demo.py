"""`hushcount demo`."""

from pathlib import Path

from hushcount.cli.output import JsonFlag
from hushcount.cli.progress import WorkOptions
from hushcount.cli.study import CHECKPOINTS, OutFolder, Seed, check_folder, tell


def demo(
    work: WorkOptions, out: OutFolder = Path("out/demo"), seed: Seed = 0, as_json: JsonFlag = False
) -> None:
    """Protect each person on a made-up floor, with both masks, to see what a report looks like."""
    with work.runner(out / CHECKPOINTS) as runner:
        runner.start_workers("hushcount.studies.study")
        from hushcount.designs.budget import Budget
        from hushcount.masks.zone import KINDS
        from hushcount.occupancy.synth import DEMO_FLOOR, synthetic_office
        from hushcount.report.study_page import write_study
        from hushcount.studies.study import study

        check_folder(out, [])
        floor = synthetic_office(**DEMO_FLOOR)
        found = study(floor, budget=Budget(protect="person"), masks=KINDS, seed=seed, runner=runner)
        runner.stop_workers()
        write_study(found, out, synthetic=True)
    tell(found.results, out, as_json)
