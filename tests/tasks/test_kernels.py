import gc
import importlib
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
