"""Whatever any refusal in these tests advises is typed in, and must give what the refusal says. It fits a screen."""

import re
from dataclasses import replace

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.exports import advice, data
from hushcount.occupancy.traces import Traces
from tests.exports.saving import advice_in, typed


def with_typed(hints, text):
    options = {
        key: value
        for key, value in typed(text).options().items()
        if value not in (None, (), {}, "stop", "unknown")
    }
    for role, names in options.get("columns", {}).items():
        options["columns"][role] = hints.named(role) + names if isinstance(names, list) else names
    options["columns"] = {**hints.columns, **options.get("columns", {})}
    return replace(hints, **options | {"good": [*hints.good, *options.get("good", ())]})


def assert_as_promised(found, promise):
    assert promise.startswith(f"{found.values.shape[1]} "), promise
    most = re.search(r'" with mean \S+, most ([^;]+);', promise)
    if most and not isinstance(found, Traces) and "no reading" not in promise:
        assert float(most[1]) == pytest.approx(np.nanmax(found.values[:, 0]), rel=1e-5), promise


@pytest.fixture(autouse=True, scope="module")
def all_advice_is_followed():
    def read_and_follow(read, hints):
        try:
            return advice.read_or_advise(read, hints)
        except InputError as error:
            message = error.for_command_line()
            assert len(message.split("\n")) <= 22, message
            for text, promise in advice_in(message).items():
                try:
                    assert_as_promised(read(with_typed(hints, text)).data, promise)
                except InputError as second:
                    pytest.fail(f"{text} was advised, and ends in: {second}")
            raise

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(data, "read_or_advise", read_and_follow)
        yield
