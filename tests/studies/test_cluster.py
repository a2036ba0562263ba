import subprocess
import sys
from contextlib import ExitStack

import pytest

from hushcount.studies.study import study
from hushcount.tasks.runner import Runner
from tests.studies.samples import two_day_results, two_days

distributed = pytest.importorskip("distributed")


def start_worker(scheduler, folder):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--host", "127.0.0.1"]
    command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", str(folder)]
    command += ["--dashboard-address", "127.0.0.1:0"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def test_a_cluster_that_loses_a_worker_gives_the_local_result(tmp_path):
    with ExitStack() as stack:
        cluster = stack.enter_context(
            distributed.LocalCluster(0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0")
        )
        workers = [start_worker(cluster.scheduler_address, tmp_path) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.wait)
            stack.callback(worker.kill)
        cluster.wait_for_workers(2, timeout=120)

        def progress(label, done, total):
            if (label, done) == ("Scoring the zones", 1):  # two zones are still out
                workers[0].kill()

        with Runner(cluster.scheduler_address, progress=progress) as runner:
            found = study(two_days(), runs=2, runner=runner)
        assert [worker.poll() is None for worker in workers] == [False, True]
    assert found.results == two_day_results()
