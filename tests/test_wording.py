"""Errors name an argument in Python and an option on the command line, and leave users' text alone."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hushcount as hc
from hushcount.wording import naming_options, worded


@pytest.fixture(autouse=True)
def _in_python(_messages_as_written):
    with naming_options(False):
        yield


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Correct it, or pass --on-invalid skip.", 'Correct it, or pass on_invalid="skip".'),
        ("Pass --column in=A --column 'out=B C'. If", 'Pass columns={"in": "A", "out": "B C"}. If'),
        ("Pass --zone a --zone 'b --hold'", 'Pass zones=["a", "b --hold"]'),
        ("as in --timezone +01:00.", 'as in timezone="+01:00".'),
        (
            "pass --column ignore=a --column ignore=b --zone hall (gives 1 zone).",
            'pass columns={"ignore": ["a", "b"]}, zones=["hall"] (gives 1 zone).',
        ),
        (
            "Give --co2, or name it with --airflow-unit: L/s.",
            "Give `co2`, or name it with `airflow_unit`: L/s.",
        ),
        ("Pass --sheet=-- now", 'Pass sheet="--" now'),
        ("as in --hold 15min", "as in hold=15"),
        ('--zone names "a", but', '`zones` names "a", but'),
        ("give --extra-cost instead.", "give `extra_cost` instead."),
        ("The least --extra-cost is 12.5%.", "The least `extra_cost` is 0.125 (12.5%)."),
        ("limits (--period, --start-gap).", "limits (`period_min`, `start_gap`)."),
        ("my --zone a.csv, line 3: pass --monday 1.", "my --zone a.csv, line 3: pass monday=1."),
        ("--hold.csv: it is empty.", "--hold.csv: it is empty."),
    ],
)
def test_options_become_arguments(written, meant):
    assert worded(written) == meant
    assert worded(meant) == meant  # one error may quote another


@given(
    st.lists(st.sampled_from(["--zone", "--hold 5min", "a", "'b", '5"', ":", "\n"]), min_size=1).map(" ".join)
)
def test_a_name_in_quotes_is_never_changed(name):
    assert worded(f'Zone "{name}" is odd. Pass --hold 1min.') == f'Zone "{name}" is odd. Pass hold=1.'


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
