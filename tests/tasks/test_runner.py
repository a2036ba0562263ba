import logging
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import loky
import psutil
import pytest

from hushcount.errors import HushcountError, InputError
from hushcount.privacy.baselines import uniform
from hushcount.tasks import checkpoints
from hushcount.tasks.runner import Runner


def interrupted(folder, tasks, after):
    """Stop a run as Ctrl-C would, once that many tasks are done."""

    def progress(label, done, total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Runner(checkpoints=folder, progress=progress) as runner:
        runner.map(uniform, tasks, "Work")


def resumed(folder, tasks):
    """How many tasks a new run finds done."""
    steps = []
    with Runner(checkpoints=folder, progress=lambda label, done, total: steps.append(done)) as runner:
        assert [rule.capacity for rule in runner.map(uniform, tasks, "Work")] == tasks
    return steps[0]


def test_an_interrupted_run_goes_on_and_then_cleans_up(tmp_path):
    interrupted(tmp_path / "kept", [1, 2, 3, 4], after=3)
    assert (tmp_path / "kept").stat().st_mode & 0o777 == 0o700
    assert resumed(tmp_path / "kept", [1, 2, 3, 4]) == 3
    assert not list(tmp_path.iterdir())


def test_a_changed_task_runs_again(tmp_path):
    interrupted(tmp_path / "kept", [1, 2, 3], after=2)
    assert resumed(tmp_path / "kept", [5, 2, 3]) == 1


def test_changed_code_runs_again(tmp_path, monkeypatch):
    interrupted(tmp_path / "kept", [1, 2, 3], after=2)
    monkeypatch.setattr(checkpoints, "_code_version", lambda: ["later"])
    assert resumed(tmp_path / "kept", [1, 2, 3]) == 0


def test_a_damaged_result_runs_again(tmp_path):
    interrupted(tmp_path / "kept", [1, 2, 3, 4], after=3)
    cut, emptied, _ = (tmp_path / "kept").iterdir()
    cut.write_bytes(cut.read_bytes()[:-40])
    emptied.write_bytes(b"")
    assert resumed(tmp_path / "kept", [1, 2, 3, 4]) == 1


def test_a_folder_that_others_can_enter_is_left_alone(tmp_path, caplog):
    interrupted(tmp_path / "kept", [1, 2, 3], after=2)
    (tmp_path / "kept").chmod(0o755)
    assert resumed(tmp_path / "kept", [1, 2, 3]) == 0
    assert len(list((tmp_path / "kept").iterdir())) == 2
    assert "not private" in caplog.text


def test_workers_return_results_and_notes_in_order(caplog):
    def work(number):
        time.sleep(0.2 * (number == 0))
        logging.getLogger("hushcount.work").info("100%% of %d", number)
        return number, os.getpid(), os.environ["OPENBLAS_NUM_THREADS"]

    with caplog.at_level(logging.INFO, "hushcount"), Runner(2) as runner:
        numbers, pids, threads = zip(*runner.map(work, range(9), "Work"), strict=True)
    assert numbers == tuple(range(9))
    assert caplog.messages == [f"100% of {number}" for number in range(9)]
    assert set(threads) == {"1"}
    assert not any(map(psutil.pid_exists, pids))


def test_by_default_each_core_has_a_worker(monkeypatch, tmp_path):
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)

    def work(number):
        (tmp_path / str(os.getpid())).touch()
        for _ in range(1200):  # until both have begun
            if len(list(tmp_path.iterdir())) == 2:
                break
            time.sleep(0.05)
        return 1 / number, os.getpid()

    with Runner(None) as runner:
        results, pids = zip(*runner.map(work, [1, 2, 4, 8], "Work"), strict=True)
        assert results == (1, 0.5, 0.25, 0.125)
        assert len(set(pids)) == 2 and os.getpid() not in pids
        with pytest.raises(ZeroDivisionError):
            runner.map(work, [0, 0], "Work")
    assert not any(map(psutil.pid_exists, pids))


def test_a_worker_that_dies_gives_a_plain_error():
    with pytest.raises(HushcountError, match="fewer `workers`"), Runner(2) as runner:
        runner.map(os._exit, [1, 1], "Work")


GROWING = """
import os, sys, time
from hushcount.tasks.runner import Runner

def grow(task):
    vars(sys).setdefault("kept", []).append(b"x" * 20_000_000)
    time.sleep(0.6)
    return os.getpid()

with Runner(2) as runner:
    print(len(set(runner.map(grow, range(12), "Work"))))
"""


def test_a_worker_that_grows_is_replaced_without_a_word():
    small_limit = os.environ | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e7"}
    run = subprocess.run([sys.executable, "-c", GROWING], env=small_limit, capture_output=True, text=True)
    assert run.stderr == ""
    assert int(run.stdout) > 2


def test_a_users_executor_is_used_and_stays_open():
    with ThreadPoolExecutor(2) as executor:
        with Runner(executor) as runner:
            assert runner.map(abs, [-1, -2], "Work") == [1, 2]
        assert executor.submit(abs, -3).result() == 3


@pytest.mark.parametrize("workers", [0, "four"])
def test_a_wrong_place_to_run_is_refused(workers):
    with pytest.raises(InputError):
        Runner(workers)


UNGUARDED_SCRIPT = """
import time
import polars  # which takes over the signal
from hushcount.tasks.runner import Runner

with Runner(2, progress=lambda label, done, total: done and print(done, flush=True)) as runner:
    runner.map(lambda seconds: time.sleep(seconds), [0, 60, 60], "Work")
"""


@pytest.mark.parametrize("stop", ["Ctrl-C", "kill -9"])
def test_no_process_outlives_a_script(tmp_path, stop):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as script:
        assert script.stdout.readline() == b"1\n"
        children = psutil.Process(script.pid).children(recursive=True)
        assert len(children) >= 2
        time.sleep(0.5)
        os.killpg(script.pid, signal.SIGINT) if stop == "Ctrl-C" else script.kill()
        script.wait(20)
    for _ in range(200):
        if not (alive := [child for child in children if is_alive(child)]):
            break
        time.sleep(0.1)
    assert not alive


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
