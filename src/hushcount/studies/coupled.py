"""The design takes each zone alone. This checks its cost with heat flowing between them."""

from dataclasses import replace

from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.occupancy.counts import Counts
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.results import CoupledResult
from hushcount.studies.split import busiest_days
from hushcount.tasks.runner import Runner

_ZONE_DAYS = 16  # each control interval of a coupled group is a nonlinear program


def check_coupled(experiment: Experiment, mechanism: Mechanism, runner: Runner) -> CoupledResult | None:
    """In neighbouring zones, on the busiest stretch of the scored days. `None` if no zones are coupled."""
    building = experiment.building
    test = experiment.test.select(_neighbours(building, experiment.test.zones))
    if not test.known.any():
        return None
    rows = busiest_days(test, building.calendar, _ZONE_DAYS // len(test.zones))
    true, reported = test.between(*rows), mechanism.apply(test, seed=experiment.seed).between(*rows)
    apart = replace(building, zones={zone: building.only(zone).zones[zone] for zone in test.zones})
    tasks = [(plant, true, seen) for plant in (building, apart) for seen in (true, reported)]
    honest, ours, lone_honest, lone = runner.map(_figures, tasks, "Checking coupled zones")
    return CoupledResult(
        zones=list(test.zones),
        minutes=int(true.known.any(axis=1).sum()),
        true_counts_cost=honest["cost"],
        extra_cost=ours["cost"] / honest["cost"] - 1 if honest["cost"] else None,
        lone_extra_cost=lone["cost"] / lone_honest["cost"] - 1 if lone_honest["cost"] else None,
        true_counts_discomfort_kh=honest["discomfort_kh"],
        discomfort_kh=ours["discomfort_kh"],
    )


def _neighbours(building: Building, zones: tuple[str, ...]) -> list[str]:
    """The coupled zones, or as many as can be afforded, found by walking through their walls."""
    walls = {zone: [other for other in building.zones[zone].coupling_w_k if other in zones] for zone in zones}
    found: dict[str, None] = {}
    for first in zones:
        waiting = [first] if walls[first] else []
        for zone in waiting:
            if zone not in found and len(found) < _ZONE_DAYS:
                found[zone] = None
                waiting += walls[zone]
    return list(found)


def _figures(task: tuple[Building, Counts, Counts]) -> dict[str, float]:
    return simulate(*task).figures()
