"""Errors name an argument in Python and an option on the command line, and leave users' text alone."""

import ast
import logging
import pickle
import re
import shlex
from dataclasses import fields
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hushcount as hc
from hushcount.wording import Lines, Option, for_command_line, note_for_command_line

SOURCE = Path(hc.__file__).parent
FLAGS = [f"--{field.name}".replace("_", "-") for field in fields(hc.Budget)]  # as the names of limits
SPEAKERS = re.compile(r"\w*Error|Question|Message|Lines|Choice|unsure|debug|info|warn\w*|error|note|question")


@pytest.mark.parametrize(
    ("option", "typed", "in_python"),
    [
        (Option("on-invalid", "skip"), "--on-invalid skip", 'on_invalid="skip"'),
        (Option("airflow-unit"), "--airflow-unit", "`airflow_unit`"),
        (Option("period", 15, "15min"), "--period 15min", "period_min=15"),
        (Option("sheet", "--"), "--sheet=--", 'sheet="--"'),
        (Option("zone", ["a", "b c"]), "--zone a --zone 'b c'", 'zones=["a", "b c"]'),
        (
            Option("column", {"site": ["a", "b"]}),
            "--column site=a --column site=b",
            'columns={"site": ["a", "b"]}',
        ),
    ],
)
def test_an_option_has_two_wordings(option, typed, in_python):
    error = pickle.loads(pickle.dumps(hc.InputError("File: ", hc.InputError("pass ", option), ".")))
    assert (error.for_command_line(), str(error)) == (f"File: pass {typed}.", f"File: pass {in_python}.")
    note = logging.makeLogRecord({"msg": "%d%% off, pass %s.", "args": (5, option)})
    assert (note_for_command_line(note), note.getMessage()) == (
        f"5% off, pass {typed}.",
        f"5% off, pass {in_python}.",
    )


@given(st.text("ab '\"-*=é.,\\", min_size=1))
def test_a_suggested_value_is_kept_whole(name):
    assert eval(f"dict({Option('sheet', name)})") == {"sheet": name}
    assert shlex.split(Option("sheet", name).for_command_line()) in (["--sheet", name], [f"--sheet={name}"])


def test_only_hushcount_breaks_a_line():
    assert for_command_line(hc.InputError(Lines("a\n\x1b[2J", "--zone"))) == "a\\n\\x1b[2J\n--zone"


def spelled_options(source):
    """The texts with an option in them that are raised or logged, directly or through a name."""
    tree = ast.parse(source)
    messages = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Raise)
        or (isinstance(node, ast.Call) and SPEAKERS.fullmatch(ast.unparse(node.func).rpartition(".")[2]))
    ]
    names = {node.id for message in messages for node in ast.walk(message) if isinstance(node, ast.Name)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and names & {
            n.id for n in ast.walk(node.targets[0]) if isinstance(n, ast.Name)
        }:
            messages.append(node.value)
    messages += [n for n in ast.walk(tree) if isinstance(n, ast.Constant) and n.value in FLAGS]
    texts = {n.value for message in messages for n in ast.walk(message) if isinstance(n, ast.Constant)}
    return sorted(
        text for text in texts if isinstance(text, str) and re.search(r"(?<![^\s(])--([a-z]|$)", text)
    )


def test_no_message_below_the_command_line_spells_out_an_option():
    sample = 'cure = "Pass --a."\nlog.info(f"--{b} c")\nrun("--d")\nraise InputError(cure, "See --e.")'
    assert spelled_options(sample) == ["--", "Pass --a.", "See --e."]
    below = [path for path in SOURCE.rglob("*.py") if path.parent != SOURCE / "cli"]
    assert {path.name: texts for path in below if (texts := spelled_options(path.read_text("utf-8")))} == {}


def test_the_cure_works_as_it_is_given(tmp_path, cli):
    path = tmp_path / "a --zone b.csv"
    path.write_text("time,--hold\n2026-01-05 08:00,1\n2026-01-05 08:01,-3\n2026-01-05 08:02,2\n")
    with pytest.raises(hc.InputError) as caught:
        hc.read_counts(path)
    message = str(pickle.loads(pickle.dumps(caught.value)))  # as from a worker
    assert message.startswith(str(path)) and '"--hold"' in message and "--on-invalid" not in message
    cure = eval(f"dict({message.partition('pass ')[2].partition(' (gives')[0]})")
    assert hc.read_counts(path, **cure).values[:, 0].tolist() == [1, hc.UNKNOWN, 2]
    assert "pass --on-invalid skip" in cli("inspect", path, status=2).stderr


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda: hc.Budget(air_shortfall=2), "air_shortfall"),
        (lambda: hc.Budget(extra_cost=0.1, start_gap=1), "start_gap"),
        (lambda: hc.Runner(0), "workers"),
        (lambda: hc.read_counts("any.csv", date_order="ydm"), "date_order"),
        (lambda: hc.design(hc.synthetic_office(1, 1), period_min=40), "period_min"),
        (lambda: hc.attack(hc.synthetic_office(1, 1)), "train_counts"),
    ],
)
def test_python_errors_name_the_argument(call, argument):
    with pytest.raises(hc.InputError, match=argument) as caught:
        call()
    assert "--" not in str(caught.value)
