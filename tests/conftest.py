"""What all tests share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data sets, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data sets are not at ../shared/data")
    return SHARED / "data"


@pytest.fixture(scope="session")
def program():
    """Finds a system program. Without it a test skips, but under .ci/run it fails."""

    def find(name):
        path = shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))
        if path is None:
            (pytest.fail if os.environ.get("HUSHCOUNT_REQUIRE_PROGRAMS") else pytest.skip)(f"needs {name}")
        return path

    return find


@pytest.fixture(scope="session")
def cli():
    """Runs the command line in a process of its own, and checks its exit status."""

    def run(*arguments, status=0, cwd=None):
        command = [sys.executable, "-m", "hushcount", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=600)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        assert "unexpectedly" not in done.stderr
        return done

    return run


def pytest_sessionstart(session):
    """Before workers start, or each would compile the same kernels at the same time."""
    if session.config.getoption("numprocesses", None):
        from hushcount.studies.compiling import compile_kernels  # slow to import
        from hushcount.tasks.runner import Runner

        compile_kernels(Runner())


def pytest_collection_modifyitems(items):
    """Folders of quick tests go last, so that no worker is left alone with a slow file at the end."""
    quick = ("exports", "formats", "masks", "occupancy", "privacy", "hvac")
    items.sort(key=lambda item: (item.path.parent.name in quick, item.path.name != "test_docs.py"))
