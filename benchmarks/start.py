"""How long the command line takes to start."""

import subprocess
import sys

from benchmarks.measure import Row, timed


def rows() -> list[Row]:
    """Each is the best of ten."""

    def seconds(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True), 10)[0]

    ours, peer = seconds("-m", "hushcount", "--help"), seconds("-c", "import numpy")
    return [
        Row(
            "`hushcount --help`", '`python -c "import numpy"`', ours, peer, f"{ours / peer:.1f} times as long"
        )
    ]


if __name__ == "__main__":
    print(rows()[0].markdown())
