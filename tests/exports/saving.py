"""Small tables, and ways to save and read them, for the reader's tests."""

import re
import shlex
from datetime import datetime, timedelta

import pytest

from hushcount.cli.inputs import ReadOptions
from hushcount.errors import InputError

START = datetime(2024, 1, 15, 8)  # a Monday


def save(folder, text, name="data.csv", encoding="utf-8"):
    """A file of these lines, without their indents."""
    lines = [line.lstrip(" ") for line in text.strip("\n ").split("\n")] if isinstance(text, str) else text
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_bytes(("\n".join(lines) + "\n").encode(encoding))
    return folder / name


def timed(header, rows, step_min=1, start=START):
    """Lines of a table with a row each step. None leaves a row out."""
    times = (start + timedelta(minutes=step_min * i) for i in range(len(rows)))
    return [header, *(f"{time},{row}" for time, row in zip(times, rows, strict=True) if row is not None)]


def columns(counts):
    """Each zone's counts, as lists."""
    return {zone: counts.column(zone).tolist() for zone in counts.zones}


def places(traces):
    """Each person's places, by name; None for unknown."""
    names = [*traces.places, None]
    return {
        person: [names[n] for n in own] for person, own in zip(traces.people, traces.values.T, strict=True)
    }


def follow_advice(paths, cause, *wanted, **given):
    """Read with the options `wanted`, each of which the refusal must name just as it is typed."""
    with pytest.raises(InputError, match=cause) as refusal:
        ReadOptions(**given).read(paths)
    for text in wanted:
        assert re.search(re.escape(text) + r"($|[ .,])", str(refusal.value)), refusal.value
        name, value = shlex.split(text)
        key = name[2:].replace("-", "_")
        is_list = key in ("zone", "column")
        given[key] = [*given.get(key, []), value] if is_list else int(value) if key == "monday" else value
    return ReadOptions(**given).read(paths)
