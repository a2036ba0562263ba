"""Distort people counts so that they leak little and still run the HVAC.

`__all__` is the public API; the modules below it may change. A name is imported when it is first used, so that
the command line and the gateway start without the solvers.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hushcount.version import __version__ as __version__

if TYPE_CHECKING:
    from hushcount.attacks.people.api import attack
    from hushcount.attacks.zones.evidence import ZoneAttacker
    from hushcount.designs.api import design
    from hushcount.designs.budget import Budget
    from hushcount.errors import BudgetError, HushcountError, InputError
    from hushcount.files.building_file import read_building
    from hushcount.files.data import read_counts, read_data, read_readings, read_traces
    from hushcount.files.export import write_counts, write_traces
    from hushcount.files.mechanism_file import read_mechanism, write_mechanism
    from hushcount.files.results_file import read_results
    from hushcount.files.weather import read_epw
    from hushcount.hvac.building import Building
    from hushcount.hvac.loop import simulate
    from hushcount.occupancy.clock import Calendar
    from hushcount.occupancy.counts import UNKNOWN, Counts
    from hushcount.occupancy.synth import synthetic_office
    from hushcount.occupancy.traces import Traces
    from hushcount.privacy.channel import RowLimit, least_leakage
    from hushcount.privacy.mechanism import Mechanism, Scheme
    from hushcount.privacy.rule import Rule
    from hushcount.privacy.sensor import Sensor
    from hushcount.report.study_page import write_study
    from hushcount.studies.api import study
    from hushcount.studies.people import PeopleAttacker
    from hushcount.tasks.runner import Runner

_NAMES = {
    "attacks.people.api": ["attack"],
    "attacks.zones.evidence": ["ZoneAttacker"],
    "designs.api": ["design"],
    "designs.budget": ["Budget"],
    "errors": ["BudgetError", "HushcountError", "InputError"],
    "files.building_file": ["read_building"],
    "files.data": ["read_counts", "read_data", "read_readings", "read_traces"],
    "files.export": ["write_counts", "write_traces"],
    "files.mechanism_file": ["read_mechanism", "write_mechanism"],
    "files.results_file": ["read_results"],
    "files.weather": ["read_epw"],
    "hvac.building": ["Building"],
    "hvac.loop": ["simulate"],
    "occupancy.clock": ["Calendar"],
    "occupancy.counts": ["UNKNOWN", "Counts"],
    "occupancy.synth": ["synthetic_office"],
    "occupancy.traces": ["Traces"],
    "privacy.channel": ["RowLimit", "least_leakage"],
    "privacy.mechanism": ["Mechanism", "Scheme"],
    "privacy.rule": ["Rule"],
    "privacy.sensor": ["Sensor"],
    "report.study_page": ["write_study"],
    "studies.api": ["study"],
    "studies.people": ["PeopleAttacker"],
    "tasks.runner": ["Runner"],
}
__all__ = [
    "UNKNOWN",
    "Budget",
    "BudgetError",
    "Building",
    "Calendar",
    "Counts",
    "HushcountError",
    "InputError",
    "Mechanism",
    "PeopleAttacker",
    "RowLimit",
    "Rule",
    "Runner",
    "Scheme",
    "Sensor",
    "Traces",
    "ZoneAttacker",
    "attack",
    "design",
    "least_leakage",
    "read_building",
    "read_counts",
    "read_data",
    "read_epw",
    "read_mechanism",
    "read_readings",
    "read_results",
    "read_traces",
    "simulate",
    "study",
    "synthetic_office",
    "write_counts",
    "write_mechanism",
    "write_study",
    "write_traces",
]


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names:
            return getattr(import_module(f"hushcount.{module}"), name)
    raise AttributeError(f"module 'hushcount' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
