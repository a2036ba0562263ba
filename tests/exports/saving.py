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


def table(header, *cells):
    """Lines of six rows, from a list or one cell for each column. Without a header they go on another table."""
    rows = zip(*(own if isinstance(own, list) else [own] * 6 for own in cells), strict=True)
    return timed(header, [",".join(map(str, row)) for row in rows])[0 if header else 1 :]


def columns(counts):
    """Each zone's counts, as lists."""
    return {zone: counts.column(zone).tolist() for zone in counts.zones}


def places(traces):
    """Each person's places, by name; None for unknown."""
    names = [*traces.places, None]
    return {
        person: [names[n] for n in own] for person, own in zip(traces.people, traces.values.T, strict=True)
    }


def advice_in(message):
    """Each set of options that a refusal advises, as it is typed, and what the refusal says that it gives."""
    return dict(re.findall(r", pass (--.*?) \(gives (.*?% known)\)", message))


def offered(message, **values):
    """Each option that a refusal names, as typed. `values` fill in words such as NAME."""
    texts = [*advice_in(message), *re.findall(r"(?m)^  (--.*?)  if ", message)]
    for word, value in values.items():
        texts = [text.replace(word, shlex.quote(value)) for text in texts]
    return texts


def typed(text, **given):
    """The options that a user gets by typing `text` after those `given`."""
    parts = [p for part in shlex.split(text) for p in (part.split("=", 1) if part[:2] == "--" else [part])]
    for name, value in zip(parts[::2], parts[1::2], strict=True):
        key = name[2:].replace("-", "_")
        is_list = key in ("zone", "column", "good")
        given[key] = [*given.get(key, []), value] if is_list else int(value) if key == "monday" else value
    return ReadOptions(**given)


def refusal(paths, cause, **given):
    """The message with which these files are refused."""
    with pytest.raises(InputError, match=cause) as caught:
        ReadOptions(**given).read(paths)
    return caught.value.for_command_line()


def follow_advice(paths, cause, *wanted, **given):
    """Read with the options `wanted`. The refusal must name each, with its value or a word such as NAME."""
    message, text = refusal(paths, cause, **given), " ".join(wanted)
    for name, role, value in re.findall(r"(--[a-z-]+) '?(\w+=)?([^ ']+)", text):
        assert re.search(rf"{name} '?{role}({re.escape(value)}|NAME|VALUE|ZONE)", message), message
    return typed(text, **given).read(paths)
