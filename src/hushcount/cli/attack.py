"""`hushcount attack`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hushcount.cli.budgets import read_sensor
from hushcount.cli.inputs import ReadOptions
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite
from hushcount.errors import InputError

if TYPE_CHECKING:
    from hushcount.attacks.people.metrics import Scores

_MOST_EXPOSED = 5


def attack(
    reported: Annotated[
        Path, typer.Argument(metavar="REPORTED", help="The counts that the insider sees. Traces are summed.")
    ],
    reading: ReadOptions,
    train: Annotated[
        list[Path] | None, typer.Option(metavar="TRACES", help="Traces of other days, to learn habits from.")
    ] = None,
    truth: Annotated[
        list[Path] | None, typer.Option(metavar="TRACES", help="Where people really were, to score against.")
    ] = None,
    mechanism: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="What made the reports. Default: they are true counts."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the inferred traces here.")] = None,
    train_counts: Annotated[
        list[Path] | None,
        typer.Option(metavar="COUNTS", help="True counts to learn from too, with --train or --directory."),
    ] = None,
    directory: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Each person's own zone, in place of --train.")
    ] = None,
    sensor_accuracy: Annotated[
        str | None, typer.Option(metavar="SHARE", help="How often the sensors count exactly right.")
    ] = None,
    sensor_matrix: Annotated[
        Path | None, typer.Option(metavar="FILE", help="CSV of P(measured | true), a row a true count.")
    ] = None,
    method: Annotated[
        Literal["auto", "exact", "approximate", "viterbi", "mip"],
        typer.Option(help="auto is exact where that is affordable, and else approximate."),
    ] = "auto",
    effort: Annotated[
        Literal["quick", "full"], typer.Option(help="A second or two, or about ten times that.")
    ] = "full",
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For --method mip.")] = 60.0,
    seed: Annotated[int, typer.Option(min=0, help="One seed gives one result.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Infer where each person was from the counts, as an insider would, and score it."""
    from hushcount.attacks.people import attack as attacks
    from hushcount.exports.directory import read_directory
    from hushcount.formats.counts_file import write_traces
    from hushcount.formats.mechanism_file import read_mechanism

    if not truth and out is None:
        raise InputError("There would be nothing to show. Pass --truth for scores, or --out for the traces.")
    tables = [*(train or ()), *(truth or ()), *(train_counts or ())]
    refuse_overwrite(out, [reported, mechanism, directory, sensor_matrix, *tables])
    scheme = read_mechanism(mechanism) if mechanism else None
    sensor = read_sensor(sensor_accuracy, sensor_matrix)
    timezone = scheme.calendar.timezone if scheme else None
    _announce_compiling()
    done = attacks.attack(
        reading.read(reported, timezone),
        reading.traces(train, timezone) if train else None,
        truth=reading.traces(truth, timezone) if truth else None,
        mechanism=scheme,
        sensor=sensor,
        train_counts=reading.counts(train_counts, timezone) if train_counts else None,
        directory=read_directory(directory) if directory else None,
        method=method,
        effort=effort,
        time_limit_s=time_limit,
        seed=seed,
    )
    minutes, people = done.inferred.values.shape
    lines = [f"Inferred {people} people over {minutes} minutes, by the method {done.method}."]
    if done.method == "mip":
        lines.append("Gap to the optimum: " + ("unknown" if done.gap is None else f"{done.gap:.3%}"))
    result: dict[str, Any] = {"method": done.method, "gap": done.gap, "out": out and str(out)}
    if done.scores:
        result |= asdict(done.scores)
        for scores in result["people"].values():
            del scores["people"]
        lines += _table(done.scores)
    if out is not None:
        write_traces(done.inferred, out)
        lines.append(f"Wrote {out}.")
    emit(result, lines, as_json)


def _announce_compiling() -> None:
    """Tell a terminal why a first run stands still. Each method uses one of these modules."""
    from hushcount.attacks.people.inference import joint, matching, max_product
    from hushcount.tasks.kernels import is_compiled

    if sys.stderr.isatty() and not any(map(is_compiled, (joint, matching, max_product))):
        print("Compiling for this machine. Only a first run does this.", file=sys.stderr)


def _table(scores: "Scores") -> list[str]:
    """Everybody, and then those of whom the counts tell most."""
    ranked = sorted(scores.people.items(), key=lambda item: item[1].blind_accuracy - item[1].accuracy)
    lines = ["", "  All minutes      In the building", "  Right   Blind    Right   Blind"]
    for name, own in [("everybody", scores), *ranked[:_MOST_EXPOSED]]:
        shares = (own.accuracy, own.blind_accuracy, own.inside_accuracy, own.inside_blind_accuracy)
        lines.append(
            "{:>7} {:>7}  {:>7} {:>7}   {}".format(*("-" if s is None else f"{s:.1%}" for s in shares), name)
        )
    if len(ranked) > _MOST_EXPOSED:
        lines.append(f"These {_MOST_EXPOSED} lose most to the counts. --json lists all {len(ranked)}.")
    return lines
