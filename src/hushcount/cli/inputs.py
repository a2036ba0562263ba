"""The options that say how to read data, and which building holds it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hushcount.cli.budgets import parse_minutes
from hushcount.errors import InputError
from hushcount.wording import Lines

if TYPE_CHECKING:
    from hushcount.formats.building_file import BuildingFile
    from hushcount.hvac.building import Building
    from hushcount.occupancy.counts import Counts, Minutes
    from hushcount.occupancy.traces import Traces

DataPaths = Annotated[
    list[Path], typer.Argument(metavar="DATA...", help="Files of counts or of traces.", show_default=False)
]
Paths = Path | Sequence[Path]
_reading = partial(typer.Option, rich_help_panel="Reading the files (an error names those that are needed)")


@dataclass(frozen=True)
class ReadOptions:
    """For files that do not speak for themselves. An error names the one that is needed."""

    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The building's time zone, such as Europe/Copenhagen.")
    ] = None
    zone: Annotated[
        list[str] | None,
        _reading(metavar="NAME", help="Read only this zone or column; * matches any text. NEW=OLD renames."),
    ] = None
    column: Annotated[
        list[str] | None,
        _reading(metavar="ROLE=NAME", help="The column that has a role, as in time=Zeit."),
    ] = None
    header: Annotated[
        str | None, _reading(metavar="NAMES", help="Names for all columns, with commas between them.")
    ] = None
    sheet: Annotated[str | None, _reading(metavar="NAME", help="A workbook's sheet; * for all.")] = None
    encoding: Annotated[str | None, _reading(metavar="NAME", help="A code page, such as cp1250.")] = None
    decimal: Annotated[Literal["point", "comma"] | None, _reading(help="The decimal mark.")] = None
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, _reading(help="The order of day, month and year.")
    ] = None
    monday: Annotated[
        int | None, _reading(metavar="N", help="Monday's number, in a file of weekdays without dates.")
    ] = None
    hold: Annotated[
        str | None,
        _reading(metavar="TIME", help="How long a reading holds at most: such as 15min, or until-next."),
    ] = None
    inward: Annotated[
        str | None,
        _reading(metavar="VALUE", help="The way in, in a door counter's column of directions."),
    ] = None
    on_invalid: Annotated[
        Literal["stop", "skip"],
        _reading(help="At a cell that cannot be right: stop, or take it as unknown."),
    ] = "stop"
    good: Annotated[
        list[str] | None,
        _reading(metavar="VALUE", help="A value of a status column that means a sound reading."),
    ] = None
    blank: Annotated[
        Literal["unknown", "empty"],
        _reading(help="What a blank cell among counts means: unknown, or an empty room."),
    ] = "unknown"

    def options(self, timezone: str | None = None) -> dict[str, Any]:
        """The options of `read_data`. `timezone` serves if --timezone was not given."""
        from hushcount.exports.hints import LIST_ROLES

        options = asdict(self)
        zones = options.pop("zone") or ()
        pairs = [text.partition("=") for text in options.pop("column") or ()]
        if wrong := [role for role, _, name in pairs if not name]:
            raise InputError(f'--column: "{wrong[0]}" is not ROLE=NAME. Write it as in --column time=Zeit.')
        columns: dict[str, Any] = {}
        for role, name in ((role.strip().lower(), name) for role, _, name in pairs):
            columns[role] = [*columns.get(role, ()), name] if role in LIST_ROLES else name
        return options | {
            "timezone": self.timezone or timezone,
            "columns": columns,
            "good": self.good or (),
            "zones": zones,
            "header": self.header or (),
            "hold": self.hold if self.hold == "until-next" else parse_minutes(self.hold, "--hold"),
        }

    def read(self, paths: Paths, timezone: str | None = None) -> "Counts | Traces":
        """Counts or traces, whichever the files hold."""
        from hushcount.exports.data import read_data

        return read_data(paths, **self.options(timezone))

    def counts(self, paths: Paths, timezone: str | None = None) -> "Counts":
        """Counts; traces are summed."""
        from hushcount.exports.data import read_counts

        return read_counts(paths, **self.options(timezone))

    def traces(self, paths: Paths, timezone: str | None = None) -> "Traces":
        """Traces; counts are refused."""
        from hushcount.exports.data import read_traces

        return read_traces(paths, **self.options(timezone))

    def readings(self, path: Paths, timezone: str | None = None) -> "Minutes":
        """Readings such as CO2, from a file that is given beside the counts.

        The options about columns and steps are meant for the counts first, so they apply here only where
        this file needs them: --hold to uneven rows, and the others if it cannot be read without.
        """
        from hushcount.exports.data import logged, read_with_notes
        from hushcount.exports.hints import Hints
        from hushcount.exports.tables.sources import Sources

        unfilled = replace(self, blank="unknown")
        held = replace(unfilled, zone=None, column=None, header=None, sheet=None, inward=None)
        plain = replace(held, hold=None)
        sources, errors = Sources(path), []
        for options in (plain, *[held] * (held != plain), *[unfilled] * (unfilled != held)):
            try:
                found = read_with_notes(sources, Hints(**options.options(timezone)), "readings")
            except InputError as error:
                errors.append(error)
                continue
            if options.hold == self.hold or all(file["step_s"] for file in found.files):
                return logged(found)
        shared = (
            "Options hold for the file of counts too. To give one to this file alone, clean it first with: "
            "hushcount inspect FILE --readings --out clean.csv"
        )
        raise InputError(
            Lines(
                errors[min(held != plain, len(errors) - 1)],
                *[shared] * ("--" in errors[0].for_command_line()),
            )
        )


@dataclass(frozen=True)
class BuildingOptions:
    """Each outweighs the building file."""

    preset: Annotated[
        Literal["office", "paper"] | None, typer.Option(help="The kind of building. Default: office.")
    ] = None
    building: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A building file, as `init` writes one.")
    ] = None
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One setting, for all zones.")
    ] = None
    weather: Annotated[Path | None, typer.Option(metavar="FILE", help="An EPW weather file.")] = None

    def given(self, timezone: str | None = None) -> "BuildingFile":
        """All that the user has set. `timezone` is that of --timezone."""
        from hushcount.formats.building_file import BuildingFile, parse_settings, read_building_file

        file = BuildingFile() if self.building is None else read_building_file(self.building)
        file = file.overridden(parse_settings(self.settings or ()))
        if timezone is not None and "timezone" not in file.settings:
            file = file.overridden({"timezone": timezone})
        return replace(file, preset=self.preset or file.preset, weather=self.weather or file.weather)


def load(paths: Paths, reading: ReadOptions, options: BuildingOptions) -> "tuple[Counts | Traces, Building]":
    """The data and its building. Times without an offset are in the building's time zone, if it has one."""
    given = options.given(reading.timezone)
    data = reading.read(paths, given.settings.get("timezone"))
    return data, given.for_counts(data)
