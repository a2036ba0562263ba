"""Every kernel gives the same results as Python, and with its indices checked, as it does compiled.

The calls that kernel_cases.py makes are recorded, and made again in a process with Numba in the other mode.
"""

import ast
import copy
import os
import pickle
import re
import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import hushcount
from tests.tasks.kernel_cases import CASES

SOURCE = Path(hushcount.__file__).parent
KERNELS = [
    (".".join(path.relative_to(SOURCE.parent).with_suffix("").parts), node.name)
    for path in sorted(SOURCE.rglob("*.py"))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    if isinstance(node, ast.FunctionDef)
    and any(ast.unparse(decorator).startswith("kernel(") for decorator in node.decorator_list)
]
KEPT_CALLS = {1, 2, 3, 8}  # of a kernel in a case
MOST_BYTES = 200_000  # of a call's arguments, since Python is slow
REPLAY = """
import importlib, pickle, sys
calls = pickle.load(sys.stdin.buffer)
outcomes = [(getattr(importlib.import_module(module), name)(*args), args) for (module, name), args in calls]
pickle.dump(outcomes, sys.stdout.buffer)
"""


@pytest.fixture(scope="module")
def recorded():
    """For each call that is kept: the kernel, its arguments before, and its result with its arguments after."""
    calls, called = [], Counter()

    def recording(kernel, compiled):
        def call(*arguments):
            called[kernel] += 1
            if called[kernel] not in KEPT_CALLS or len(pickle.dumps(arguments)) > MOST_BYTES:
                return compiled(*arguments)
            before, result = copy.deepcopy(arguments), compiled(*arguments)
            calls.append((kernel, before, copy.deepcopy((result, arguments))))
            return result

        return call

    by_id = {id(getattr(import_module(module), name)): (module, name) for module, name in KERNELS}
    with pytest.MonkeyPatch.context() as patch:
        for module in [module for name, module in sys.modules.items() if name.startswith("hushcount.")]:
            for name, value in list(vars(module).items()):
                if id(value) in by_id:
                    patch.setattr(module, name, recording(by_id[id(value)], value))
        for case in CASES:
            called.clear()
            case()
    return calls


def python(code, stdin=b"", **variables):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    done = subprocess.run(command, input=stdin, env=os.environ | variables, capture_output=True)
    assert not done.returncode, done.stderr.decode()
    return done.stdout


def numbers(value):
    """The arrays and numbers in tuples and records."""
    if isinstance(value, tuple):
        return [array for part in value for array in numbers(part)]
    if getattr(value, "dtype", np.dtype(float)).names:
        return numbers(tuple(value[name] for name in value.dtype.names))
    return [] if value is None else [np.asarray(value)]


def assert_same_outcomes(recorded, **variables):
    outcomes = pickle.loads(python(REPLAY, pickle.dumps([call[:2] for call in recorded]), **variables))
    for (kernel, _, compiled), outcome in zip(recorded, outcomes, strict=True):
        for place, (ours, theirs) in enumerate(zip(numbers(compiled), numbers(outcome), strict=True)):
            tolerance = 1e-4 if ours.dtype.kind == "f" else 0
            np.testing.assert_allclose(
                theirs, ours, rtol=tolerance, atol=tolerance / 100, err_msg=f"{kernel}, array {place}"
            )


def test_every_kernel_has_a_small_case(recorded):
    assert KERNELS
    assert not set(KERNELS) - {kernel for kernel, _, _ in recorded}, "Add a case to kernel_cases.py."


def test_only_kernels_py_imports_numba_and_only_its_public_parts():
    importing = re.compile(rb"(import|from) (numba|llvmlite)\S*")
    imports = {
        (path.name, line[0])
        for path in SOURCE.rglob("*.py")
        for line in importing.finditer(path.read_bytes())
    }
    assert imports == {("kernels.py", b"from numba"), ("kernels.py", b"from numba.extending")}


def test_python_gives_the_same_results(recorded):
    assert_same_outcomes(recorded, NUMBA_DISABLE_JIT="1")


def test_no_index_is_out_of_range(recorded, tmp_path):
    """Unoptimised code compiles sooner, and so must stay out of the usual cache."""
    assert_same_outcomes(recorded, NUMBA_BOUNDSCHECK="1", NUMBA_OPT="0", NUMBA_CACHE_DIR=str(tmp_path))


def test_indices_are_checked_although_the_kernel_is_cached_without_checks(tmp_path):
    code = """
import numpy as np
from hushcount.attacks.zones.windows import _window_means
try:
    _window_means(np.zeros(9)[:3], np.array([2]), np.array([[1, 1]]), np.zeros((1, 1), np.float32))
except IndexError:
    print("caught")
"""
    printed = [python(code, NUMBA_BOUNDSCHECK=checked, NUMBA_CACHE_DIR=str(tmp_path)) for checked in "01"]
    assert [text.strip() for text in printed] == [b"", b"caught"]


def test_a_design_runs_as_python():
    code = """
import numpy as np, hushcount as hc
counts = hc.Counts(0, ("desk",), (np.arange(480) // 100 % 3 == 0).astype(int)[:, None])
mechanism = hc.design(counts, budget=hc.Budget(extra_cost=0.3), kind="memoryless", period_min=60)
print(mechanism.rules["desk"].table[0, 0, 0, 0])
"""
    assert float(python(code, NUMBA_DISABLE_JIT="1")) == pytest.approx(float(python(code)), abs=1e-3)
