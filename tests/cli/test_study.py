import json
import os
import re
import signal
import subprocess
import sys

import pytest

from hushcount.cli.app import build_app
from hushcount.cli.study import check_folder
from hushcount.errors import BudgetError, InputError
from hushcount.formats.counts_file import write_counts
from hushcount.report.study_page import FILES
from hushcount.studies.results import read_results
from tests.studies.samples import two_day_results, two_days


@pytest.fixture
def counts(tmp_path):
    write_counts(two_days(), tmp_path / "counts.csv")
    return tmp_path / "counts.csv"


def test_a_study_goes_on_after_ctrl_c(cli, counts, tmp_path):
    arguments = ["study", counts, "--out", tmp_path / "out", "--runs", "2", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "hushcount", *arguments, "--workers", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as first:
        assert any(line.startswith("Scoring the zones") for line in first.stderr)
        os.killpg(first.pid, signal.SIGINT)
        assert "Traceback" not in first.stderr.read()  # which ends only once every worker has
    assert first.returncode == 130
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".unfinished"]

    second = cli(*arguments, "--workers", "1")
    assert re.search(r"side channels: (\d+) of \1 tasks were finished by an earlier run", second.stderr)
    assert {path.name for path in (tmp_path / "out").iterdir()} == set(FILES)
    saved = read_results(tmp_path / "out/results.json")
    assert json.loads(second.stdout) == {"out": str(tmp_path / "out"), **saved.model_dump(mode="json")}
    assert saved == two_day_results()


def test_a_budget_that_cannot_be_met_writes_nothing(counts, tmp_path):
    limits = ["--preset", "paper", "--max-step-cost", "0.00001", "--start-gap", "0.1", "--workers", "1"]
    with pytest.raises(BudgetError, match="smallest feasible `max_step_cost`"):
        build_app()(["study", str(counts), "--out", str(tmp_path / "out"), *limits])
    assert not list(tmp_path.glob("out/*"))


def test_a_wrong_folder_is_refused_before_the_work(counts, tmp_path):
    with pytest.raises(InputError, match="not a folder"):
        check_folder(counts / "out", [])
    with pytest.raises(InputError, match="also an input"):
        check_folder(tmp_path, [counts.rename(tmp_path / "results.json")])
