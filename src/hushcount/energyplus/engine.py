"""Runs of the EnergyPlus engine: converting a model, sizing it, and simulating it under commands."""

import json
import pickle
import re
import shutil
import subprocess
import sys
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.errors import HushcountError, InputError

Document = dict[str, dict[str, dict[str, Any]]]  # epJSON: fields, by object name, by object type
Actuator = tuple[str, str, str]  # component type, control type, key


class Controls(Protocol):
    """What acts on the model while it runs. It is pickled into the engine's process."""

    actuators: list[Actuator]
    sensors: list[tuple[str, str]]  # the key and the name of an output variable
    load_sensors: list[tuple[str, str]]

    def command(self, step: int, readings: Sequence[float], is_warm_up: bool) -> list[float]:
        """Each actuator's value for a time step, given `sensors` at its start."""

    def adjust(self, loads_w: Sequence[float]) -> list[float]:
        """Other values for the first actuators, given `load_sensors` within the step."""

    def record(self) -> Any:
        """What the caller gets back."""


def convert(path: Path) -> Document:
    """An IDF or epJSON file as a document."""
    with _folder() as folder:
        name = "in.epJSON" if path.suffix.lower() == ".epjson" else "in.idf"
        try:
            shutil.copyfile(path, folder / name)
        except OSError as error:
            raise InputError(
                f"{path}: {error.strerror or 'not a file'}. Give the path of an IDF file."
            ) from None
        _run(folder, str(path), "--convert-only", name)
        return json.loads((folder / "in.epJSON").read_text(encoding="utf-8", errors="replace"))


def size(document: Document, source: str, weather: Path) -> list[list[str]]:
    """The records of the engine's initialisation report (eio), which hold areas and equipment sizes."""
    with _folder() as folder:
        _simulate(folder, document, source, weather)
        lines = (folder / "eplusout.eio").read_text(encoding="utf-8", errors="replace").splitlines()
    return [[field.strip() for field in line.split(",")] for line in lines]


def drive(
    document: Document, source: str, weather: Path, controls: Controls, steps: int
) -> tuple[dict[str, FloatArray], Any]:
    """Simulate so many time steps. Returns the outputs by "KEY:VARIABLE" or "METER", and the controls' record."""
    with _folder() as folder:  # only this user can write there, so its pickles are our own
        (folder / "controls.pickle").write_bytes(pickle.dumps(controls))
        _simulate(folder, document, source, weather)
        outputs, record = (
            _read_eso(folder / "eplusout.eso"),
            pickle.loads((folder / "record.pickle").read_bytes()),
        )
    if (ran := min(map(len, outputs.values()), default=0)) < steps:
        raise HushcountError(f"{source}: EnergyPlus ran {ran} of {steps} time steps. Check {weather}.")
    # Sizing trials come first.
    return {name: np.array(values[-steps:]) for name, values in outputs.items()}, record


def _read_eso(path: Path) -> "dict[str, array[float]]":
    """The outputs of each time step. The engine's CSV will not do: it is sorted by month and day."""
    names, columns = {}, {}
    with path.open(encoding="utf-8", errors="replace") as file:
        for line in takewhile(lambda line: not line.startswith("End of Data Dictionary"), file):
            if found := re.match(r"(\d+),1,(.+) \[.*\] !TimeStep", line):
                names[found[1]], columns[found[1]] = found[2].replace(",", ":").upper(), array("d")
        for line in file:
            number, _, value = line.partition(",")
            if number in columns:
                columns[number].append(float(value))
    return {names[number]: values for number, values in columns.items()}


@contextmanager
def _folder() -> Iterator[Path]:
    with TemporaryDirectory(prefix="hushcount-") as name:
        yield Path(name)


def _simulate(folder: Path, document: Document, source: str, weather: Path) -> None:
    (folder / "in.epJSON").write_text(json.dumps(document), encoding="utf-8")
    _run(folder, source, "--weather", str(weather), "in.epJSON")


def _run(folder: Path, source: str, *arguments: str) -> None:
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    if (missing := folder / "missing.json").exists():
        kind, control, key = json.loads(missing.read_text(encoding="utf-8"))
        raise InputError(
            f'{source}: EnergyPlus has no actuator "{control}" of {kind} "{key}", so the counts would '
            "not act. Give the zone a People object and a dual-setpoint thermostat."
        )
    if done.returncode == 0:
        return
    log = folder / "eplusout.err"
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []
    if faults := [
        line.split("**")[-1].strip()[:300] for line in lines if "** Severe" in line or "Fatal" in line
    ]:
        cure = "Check that it runs in this version of EnergyPlus on its own."
        raise InputError(f"{source}: EnergyPlus stopped: {' '.join(faults[:2]).rstrip('.')}. {cure}")
    last = done.stderr.strip().rpartition("\n")[2]
    raise HushcountError(f"{source}: EnergyPlus ended with status {done.returncode}. {last}")
