"""The main job: design on earlier days, then simulate and attack on later ones, beside the baselines."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from hushcount.attacks.zones.evidence import ZoneAttacker
from hushcount.convert import Data, as_counts, as_data, as_readings
from hushcount.designs.budget import Budget
from hushcount.designs.design import check_types, choose_kind
from hushcount.display import Displayed, Row
from hushcount.errors import InputError, expect
from hushcount.exports.health import data_warnings
from hushcount.hvac.building import Building
from hushcount.hvac.masking import check_kinds, with_masks
from hushcount.masks.zone import KINDS
from hushcount.occupancy.counts import Counts, Minutes
from hushcount.occupancy.traces import Traces
from hushcount.privacy.mechanism import Mechanism, Scheme
from hushcount.privacy.sensor import Sensor
from hushcount.studies import summary
from hushcount.studies.compiling import compile_kernels
from hushcount.studies.coupled import check_coupled
from hushcount.studies.decision import with_decision
from hushcount.studies.examples import PersonDay, ZoneDay, example_days
from hushcount.studies.experiment import Experiment
from hushcount.studies.named import people_by_zone
from hushcount.studies.people import PeopleAttacker, attack_people
from hushcount.studies.protection import protection_result, with_deniability
from hushcount.studies.real_readings import line_up_readings
from hushcount.studies.results import Results, headline, scheme_rows
from hushcount.studies.schemes import RIVAL, TRUE_COUNTS, baseline_schemes, designed_schemes, user_schemes
from hushcount.studies.scoring import score_zones
from hushcount.studies.side_channels import study_side_channels
from hushcount.studies.split import split_days
from hushcount.tasks.runner import Runner
from hushcount.version import __version__
from hushcount.wording import for_command_line

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

_MOST_RUNS = 1000
_YEAR_DAYS = 330  # enough to have met every season

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Study(Displayed):
    """What a study found. The days and the week hold real counts and locations; the rest does not.

    Attributes:
        results: Every figure.
        mechanism: The very one that was scored as `results.recommended`.
        zone_day: A day of one zone, with true counts and with the mechanism.
        person_day: A day of the most exposed person. None without traces.
        zone_week: Up to a week of the same zone as `zone_day`.
    """

    results: Results
    mechanism: Mechanism
    zone_day: ZoneDay
    person_day: PersonDay | None
    zone_week: ZoneDay | None = None

    def to_pandas(self) -> "pd.DataFrame":
        """The table of schemes.

        Returns:
            What `Results.to_pandas` gives.
        """
        return self.results.to_pandas()

    def to_polars(self) -> "pl.DataFrame":
        """The table of schemes.

        Returns:
            What `Results.to_polars` gives.
        """
        return self.results.to_polars()

    def _facts(self) -> Row:
        return headline(self.results)

    def _rows(self) -> Iterable[Row]:
        return scheme_rows(self.results)


@contextmanager
def _each_note_once(logger: logging.Logger) -> Iterator[None]:
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in said
        said.add(record.getMessage())
        return new

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)


@_each_note_once(logging.getLogger(Mechanism.__module__))  # every scheme meets the same overfull room
def study(
    data: Data,
    building: Building | None = None,
    budget: Budget | None = None,
    *,
    kind: str | None = None,
    period_min: int | None = None,
    sensor: Sensor | None = None,
    schemes: Mapping[str, Scheme] | None = None,
    attackers: Mapping[str, ZoneAttacker | PeopleAttacker] | None = None,
    readings: Mapping[str, "Minutes | Data"] | None = None,
    runs: int = 10,
    seed: int = 0,
    runner: Runner | None = None,
    masks: Iterable[str] = (),
    airflow: "Minutes | Data | None" = None,
) -> Study:
    """Recommend the mechanism that `design` gives for the earlier half of the days, and test it on the rest.

    Args:
        data: Counts or traces, or a data frame or a file of either.
        building: The zones and their system. By default, `Building.for_counts(data)`.
        budget: What privacy may cost. By default, `Budget()`.
        kind: "adaptive", or "memoryless", which is the default with the paper's preset or limits.
        period_min: The time between draws [min]. By default 15 for "adaptive" and 1 for "memoryless".
        sensor: The counter's errors. The counts are then taken as what it measured.
        schemes: Your own schemes by name, to score beside the others.
        attackers: Your own attackers by name. Each is quoted wherever it beats the built-in ones.
        readings: Real logs to attack, by quantity, such as `{"CO2": read_readings(...)}`. A data frame or a
            file will do too.
        runs: How many times a random scheme is drawn, from 1 to 1000. Where zones and days are many, that holds
            for the recommended one, the design for protection and yours; the others get fewer.
        seed: Makes the study repeatable. It never reaches the mechanism's own draws.
        runner: Where the work runs. By default, in this process.
        masks: The room's other signals to mask: "co2", "temperature" or both.
        airflow: Measured supply air [L/s], for the masks on `readings`. By default, the air that is due.

    Returns:
        Every figure, the recommended mechanism, and a day to look at.

    Raises:
        BudgetError: No mechanism meets the budget. The message gives the smallest that can be met.
    """
    if not 1 <= runs <= _MOST_RUNS or seed < 0:
        raise InputError(
            f"A study takes 1 to {_MOST_RUNS} runs and a seed of 0 or more, not {runs} and {seed}."
        )
    check_types(building, budget, sensor)
    expect("schemes", schemes, Mapping, optional=True)
    expect("attackers", attackers, Mapping, optional=True)
    expect("readings", readings, Mapping, optional=True)
    data = as_data(data)
    logs = {quantity: as_readings(one, quantity, data.zones) for quantity, one in (readings or {}).items()}
    flows = None if airflow is None else as_readings(airflow, "airflow", data.zones)
    counts, runner = as_counts(data), runner or Runner()
    building = building or Building.for_counts(counts)
    building.check_counts(counts)
    budget = (budget or Budget()).completed(building.preset, kind)
    split = split_days(counts, building.calendar)
    train, test = (building.people(counts.between(*rows)) for rows in (split.design, split.scoring))
    most_people = {zone: building.zones[zone].max_occupants for zone in counts.zones}
    kinds = check_kinds(masks)
    # Sized from the design days alone: a deployment meets overfull rooms, so a study must.
    building = with_masks(building.sized_for(counts.between(*split.design)), kinds)
    experiment = Experiment(building, train, test, runs, seed, most_people)
    bad_data = list(data_warnings(counts, logs))
    for warning in (*bad_data, *split.warnings):
        log.warning("%s", warning)
    on_zones, on_people = _sort_attackers(attackers or {}, data)
    own = user_schemes(schemes or {}, experiment)

    own_readings = line_up_readings(experiment, logs, kinds, flows)  # first, since it may refuse them
    compile_kernels(runner)
    kind = choose_kind(building, budget, kind)
    designs = designed_schemes(experiment, budget, kind, period_min, sensor, runner)
    compared = baseline_schemes(experiment) + designs.schemes
    if taken := {named.name for named in compared} & {named.name for named in own}:
        raise InputError(f'A study has a scheme "{min(taken)}" of its own. Give yours another name.')
    compared += own
    chosen, mechanism = compared.index(designs.recommended), designs.recommended.mechanism
    assert mechanism is not None
    as_counted = replace(experiment, train=counts.between(*split.design), test=counts.between(*split.scoring))
    side = study_side_channels(as_counted, mechanism, kinds, own_readings, runner)
    mechanism = side.mechanism

    person_scheme = designs.recommended if budget.protect == "person" else designs.person
    mechanisms = {one.name: one.mechanism for one in compared if one.mechanism}
    on_named = [
        designs.recommended.name,
        TRUE_COUNTS,
        RIVAL,
        *([person_scheme.name] if person_scheme else []),
    ]
    in_full = {designs.undecoyed.name, designs.protective.name, *on_named}
    scores = score_zones(experiment, compared, budget, on_zones, runner, in_full=in_full)
    people, residents = None, {}
    if isinstance(data, Traces):
        sides = data.between(*split.design), data.between(*split.scoring)
        people = attack_people(experiment, *sides, compared, designs.recommended, on_people, runner)
        residents = people_by_zone(*sides)
    results = summary.scheme_results(experiment, compared, scores, people.guesses if people else {}, budget)
    zones = summary.zone_results(experiment, scores, designs.recommended.name)
    # No other scheme keeps a seal, or is judged on named people.
    is_bespoke = (
        budget.is_sealed or budget.protect == "person" or any(zone.seal for zone in building.zones.values())
    )
    found = Results(
        hushcount_version=__version__,
        seed=seed,
        runs=runs,
        design_span=summary.span(experiment.train, building.calendar),
        scoring_span=summary.span(experiment.test, building.calendar),
        warnings=[*map(for_command_line, bad_data), *split.warnings, *side.warnings],
        budget={name: limit for name, limit in asdict(budget).items() if limit is not None},
        recommended=designs.recommended.name,
        better=[] if is_bespoke else summary.better_schemes(results, results[chosen]),
        schemes=results,
        unmet=designs.unmet,
        zones=zones,
        people=people.result if people else None,
        side_channels=side.rooms,
        readings=side.readings,
        coupled=check_coupled(experiment, mechanism, runner),
        assumptions=building.assumptions() | {"noisy_sensor": sensor is not None},
        attendance={named.name: scores.attendance[named.name] for named in compared},
        protection=protection_result(experiment, designs, scores, runner),
        masks=[kind for kind in KINDS if any(getattr(one, kind) for one in mechanism.masks.values())],
        whole_year=experiment.scored_days >= _YEAR_DAYS and building.weather is not None,
        person_scheme=person_scheme.name if person_scheme else None,
    )
    if budget.deniability:
        found = with_deniability(found, experiment, designs, runner)
    attacked = {name: mechanisms[name] for name in on_named}
    found = with_decision(found, experiment, attacked, scores, residents, sensor, runner)
    day, week = example_days(experiment, mechanism, zones, runner)
    return Study(found, mechanism, day, people.day if people else None, week)


def _sort_attackers(
    attackers: Mapping[str, Any], data: Counts | Traces
) -> tuple[dict[str, ZoneAttacker], dict[str, PeopleAttacker]]:
    on_zones = {name: one for name, one in attackers.items() if hasattr(one, "guess")}
    on_people = {name: one for name, one in attackers.items() if hasattr(one, "locate")}
    for name in attackers:
        if name not in on_zones and name not in on_people:
            raise InputError(f'Attacker "{name}" has neither a method guess nor a method locate. Add one.')
        if name not in on_zones and not isinstance(data, Traces):
            raise InputError(f'Attacker "{name}" locates people, which only traces can score. Give traces.')
    return on_zones, on_people
