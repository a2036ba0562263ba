import gc
import importlib
import subprocess
import sys

import pytest
from numba import TypingError, njit

from hushcount.tasks.kernels import is_compiled

HELPER = "from hushcount.tasks.kernels import helper\n@helper()\ndef step(x):\n    return x + {}\n"
KERNEL = """
from hushcount.tasks.kernels import kernel
from toy_helper import step
@kernel()
def run(x):
    return step(x)
"""


def test_a_kernel_is_compiled_again_when_a_helper_in_another_file_changes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "toy_kernel.py").write_text(KERNEL)
    for added in (1, 20):
        (tmp_path / "toy_helper.py").write_text(HELPER.format(added))
        importlib.invalidate_caches()
        module = importlib.import_module("toy_kernel")
        assert not is_compiled(module)
        assert module.run(1) == 1 + added
        assert is_compiled(module)
        del sys.modules["toy_kernel"], sys.modules["toy_helper"]


@pytest.mark.parametrize("enabled", [False, True])
def test_compiling_leaves_the_garbage_collector_as_it_was(enabled):
    (gc.enable if enabled else gc.disable)()
    try:
        assert njit(lambda x: max(x, 2))(1) == 2
        assert gc.isenabled() == enabled
        with pytest.raises(TypingError):
            njit(lambda x: x.nothing)(1)
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


def test_a_cached_kernel_runs_without_what_compiling_imports():
    code = (
        "import sys, numpy as np; from hushcount.attacks.zones.windows import window_means;"
        "print(window_means(np.arange(3.0), np.array([1]), ((0, 1),))[0][0], 'numba.np.linalg' in sys.modules)"
    )
    for _ in range(2):  # the first may have to compile
        printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["1.5", "False"]
