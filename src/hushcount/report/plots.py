"""The report's main figures, for a notebook or a paper."""

from matplotlib.figure import Figure

from hushcount.errors import InputError, expect
from hushcount.privacy.mechanism import Mechanism
from hushcount.report import scheme_charts, zone_charts
from hushcount.report.drawing.figures import to_figure
from hushcount.studies.results import Results
from hushcount.studies.study import Study


def plot_attendance(study: Study | Results) -> Figure:
    """Plot what each scheme tells of attendance, against its extra cost.

    Args:
        study: A study, or its results.

    Returns:
        A panel for each question, and one for the largest advantage that a protection covers.
    """
    if not scheme_charts.tells_attendance(results := _results(study)):
        raise InputError("This study has no figure on attendance. Study again, on two weeks or more.")
    return to_figure(scheme_charts.attendance(results))


def plot_tradeoff(study: Study | Results) -> Figure:
    """Plot what each scheme gives away, to the attacker on zones and in bits, against its extra cost.

    Args:
        study: A study, or its results.

    Returns:
        A panel for each question and each measure of leakage.
    """
    return to_figure(scheme_charts.tradeoff(_results(study)))


def plot_promises(study: Study | Results) -> Figure:
    """Plot the extra cost that each design promised, beside what unseen days cost.

    Args:
        study: A study with a budget on the extra cost, or its results.

    Returns:
        A panel for each kind of design.
    """
    if not scheme_charts.promised(results := _results(study)):
        raise InputError("No design of this study promised an extra cost. Give its budget an `extra_cost`.")
    return to_figure(scheme_charts.promises(results))


def plot_people(study: Study | Results) -> Figure:
    """Plot how often people are located, against each scheme's leakage.

    Args:
        study: A study of traces, or its results.

    Returns:
        A panel for the leakage of a draw, and one for that of a day.
    """
    if (results := _results(study)).people is None:
        raise InputError("This study attacked no people. Give it traces instead of counts.")
    return to_figure(scheme_charts.people_accuracy(results))


def plot_rule(mechanism: Mechanism, zone: str | None = None) -> Figure:
    """Plot the chance of each report for each true count.

    Args:
        mechanism: A mechanism, such as a study's.
        zone: Whose rule to show. By default, the first zone's.

    Returns:
        One map, or three of the many that an adaptive rule has.
    """
    expect("mechanism", mechanism, Mechanism)
    rules = (mechanism if zone is None else mechanism.select(zone)).rules
    return to_figure(zone_charts.rule_maps(next(iter(rules.values()))))


def plot_zone_day(study: Study) -> Figure:
    """Plot a day of one zone's true and reported counts. It shows real counts: take care in sharing it.

    Args:
        study: A study. Saved results do not hold the day.

    Returns:
        The counts, and the zone's temperature and CO2 under each.
    """
    expect("study", study, Study)
    return to_figure(zone_charts.zone_day(study.zone_day))


def plot_person_day(study: Study) -> Figure:
    """Plot a day of the most exposed person. It shows real locations: take care in sharing it.

    Args:
        study: A study of traces. Saved results do not hold the day.

    Returns:
        Where the person was, and where the attacker put them from true counts and from the reports.
    """
    expect("study", study, Study)
    if study.person_day is None:
        raise InputError("This study followed no person. Give it traces in which somebody comes in.")
    return to_figure(zone_charts.person_day(study.person_day))


def _results(study: Study | Results) -> Results:
    if isinstance(study, Results):
        return study
    expect("study", study, Study)
    return study.results
