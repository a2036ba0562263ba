import importlib
import subprocess
import sys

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


def test_importing_the_kernels_changes_nothing_for_other_numba_code():
    code = """
import gc, numba
from numba.core import event
def state():
    listeners = {kind: list(heard) for kind, heard in event._registered.items() if heard}
    return listeners, gc.get_threshold(), dict(vars(numba.config))
before = state()
import hushcount.studies.study
assert state() == before and gc.isenabled()
"""
    subprocess.run([sys.executable, "-c", code], check=True)
