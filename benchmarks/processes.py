"""Runs a command and watches it with all of its child processes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Usage:
    """What a command took."""

    seconds: float
    peak_mb: float  # the largest sum of resident memory; pages that processes share count once for each


def run_hushcount(*arguments: object, env: Mapping[str, str] | None = None) -> Usage:
    """Run the command line as a user would, and sample its memory ten times a second."""
    command = [sys.executable, "-m", "hushcount", *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as errors:
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, env=env)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                )
            time.sleep(0.1)
        if process.returncode:
            errors.seek(0)
            raise RuntimeError(errors.read())
    return Usage(time.perf_counter() - start, peak / 1e6)
