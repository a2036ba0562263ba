"""The options that say what to design."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hushcount.errors import InputError

if TYPE_CHECKING:
    from hushcount.designs.budget import Budget
    from hushcount.privacy.sensor import Sensor

_privacy = partial(typer.Option, rich_help_panel="More on privacy")
_limits = partial(typer.Option, rich_help_panel="Limits on cost and air")
_sensors = partial(typer.Option, rich_help_panel="Sensors that miscount")
_research = partial(typer.Option, rich_help_panel="Other mechanisms, and the paper's limits")


def parse_share(text: str | None, option: str) -> float | None:
    """`10%` or `0.1` as a fraction."""
    if text is None:
        return None
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        raise InputError(f'{option}: "{text}" is not a share. Write it as 10% or 0.1.') from None
    if "%" not in text and number > 1:
        raise InputError(f'{option}: "{text}" would mean {number:.0%}. Write {text}% or {number:.0%}.')
    return number / 100 if "%" in text else number


def parse_minutes(text: str | None, option: str) -> int | None:
    """`15min`, `1h` or `15` as minutes."""
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,6})\s*(min|m|h|)", text.strip().lower())):
        raise InputError(f'{option}: "{text}" is not a length of time. Write it as 15min or 1h.')
    return int(match[1]) * (60 if match[2] == "h" else 1)


@dataclass(frozen=True)
class DesignOptions:
    """Shared by `design` and `study`."""

    protect: Annotated[
        Literal["person", "zone"] | None,
        typer.Option(
            help="Start with person: it seals the opening hours, and hides when each person came to work. "
            "With zone, the default, --max-advantage is about each zone's head count."
        ),
    ] = None
    seal: Annotated[
        str | None,
        typer.Option(
            metavar="HOURS",
            help="Workday hours in which the reports are the same whether you are there or not: opening, a span "
            "such as 9-17, or none. Default: none, or opening with --protect person.",
        ),
    ] = None
    mask: Annotated[
        str | None,
        typer.Option(
            metavar="SIGNALS", help="Also hide people in the rooms' co2, temperature, or co2,temperature."
        ),
    ] = None
    max_advantage: Annotated[
        str | None,
        _privacy(
            metavar="SHARE",
            help="How much the reports may improve a guess of attendance. Default: 10% with --protect person.",
        ),
    ] = None
    group_size: Annotated[
        int | None, _privacy(metavar="N", help="The most people that a seal hides. Default: 5.")
    ] = None
    deniability: Annotated[
        str | None,
        _privacy(
            metavar="SHARE", help="Make this share of the visits shown out of hours decoys, at a cost on top."
        ),
    ] = None
    extra_cost: Annotated[
        str | None,
        _limits(
            metavar="SHARE",
            help="Energy cost above that with true counts. Default: 10%, or any with a target or a seal.",
        ),
    ] = None
    air_shortfall: Annotated[
        str | None,
        _limits(metavar="SHARE", help="Outdoor air that is due but not requested. Default: 2%."),
    ] = None
    false_empty: Annotated[
        str | None,
        _limits(metavar="SHARE", help="Chance of reporting an occupied zone empty. Default: 0."),
    ] = None
    false_empty_open: Annotated[
        str | None,
        _limits(metavar="SHARE", help="The same, in opening hours only. It trades air for money."),
    ] = None
    sensor_accuracy: Annotated[
        str | None, _sensors(metavar="SHARE", help="How often the sensors count exactly right.")
    ] = None
    sensor_matrix: Annotated[
        Path | None, _sensors(help="CSV of P(measured | true): a row a true count, from 0.")
    ] = None
    kind: Annotated[
        Literal["adaptive", "memoryless"] | None,
        _research(help="Default: adaptive, or memoryless with the paper's preset or limits."),
    ] = None
    period: Annotated[
        str | None,
        _research(metavar="TIME", help="Between draws. Default: 15min if adaptive, 1min if memoryless."),
    ] = None
    max_step_cost: Annotated[
        float | None, _research(help="The paper's limit on one step's extra cost, in $. Default: 0.001.")
    ] = None
    max_temperature_gap: Annotated[
        float | None,
        _research(help="The paper's limit on one step's temperature gap, in K. Default: 0.1."),
    ] = None
    start_gap: Annotated[
        float | None, _research(help="The paper's gap between start temperatures, in K. Default: 0.")
    ] = None

    def budget(self) -> "Budget":
        """The budget, as given."""
        from hushcount.designs.budget import Budget

        return Budget(
            extra_cost=parse_share(self.extra_cost, "--extra-cost"),
            air_shortfall=parse_share(self.air_shortfall, "--air-shortfall"),
            false_empty=parse_share(self.false_empty, "--false-empty"),
            max_step_cost=self.max_step_cost,
            max_temperature_gap=self.max_temperature_gap,
            start_gap=self.start_gap,
            max_advantage=parse_share(self.max_advantage, "--max-advantage"),
            deniability=parse_share(self.deniability, "--deniability"),
            false_empty_open=parse_share(self.false_empty_open, "--false-empty-open"),
            seal=self.seal,
            group_size=self.group_size,
            protect=self.protect,
        )

    def masks(self) -> tuple[str, ...]:
        """The signals to mask."""
        from hushcount.hvac.masking import check_kinds

        return check_kinds(self.mask) if self.mask else ()

    def period_min(self) -> int | None:
        """The period, if given."""
        return parse_minutes(self.period, "--period")

    def sensor(self) -> "Sensor | None":
        """The sensors' errors, if given."""
        return read_sensor(self.sensor_accuracy, self.sensor_matrix)


def read_sensor(accuracy: str | None, matrix: Path | None) -> "Sensor | None":
    """The sensor that `--sensor-accuracy` or `--sensor-matrix` describes."""
    from hushcount.exports.sensor_file import read_confusion
    from hushcount.privacy.sensor import Sensor

    if accuracy is not None and matrix is not None:
        raise InputError("--sensor-accuracy and --sensor-matrix describe the same thing. Give one of them.")
    if matrix is not None:
        return Sensor(confusion=read_confusion(matrix))
    return None if accuracy is None else Sensor(accuracy=parse_share(accuracy, "--sensor-accuracy"))
