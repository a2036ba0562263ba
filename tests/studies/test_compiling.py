from hushcount.studies import compiling
from hushcount.tasks.runner import Runner


def stages():
    labels = set()
    compiling.compile_kernels(Runner(progress=lambda label, done, total: labels.add(label)))
    return labels


def test_compiling_is_announced_until_it_is_done(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(compiling, "is_compiled", lambda module: False)
        assert stages() == {"Compiling, on the first run only"}
    assert stages() == set()
