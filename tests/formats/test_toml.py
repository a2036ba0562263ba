"""Errors in any TOML file."""

import pytest
from pydantic import BaseModel, ConfigDict

from hushcount.errors import InputError
from hushcount.formats.toml import read_toml
from tests.exports.saving import save


class Door(BaseModel):
    model_config = ConfigDict(extra="forbid")
    topic: str
    password: str = ""


class Site(BaseModel):
    model_config = ConfigDict(extra="forbid")
    doors: list[Door] | None = None


def test_a_mistyped_key_outranks_the_missing_one(tmp_path):
    path = save(tmp_path, '[[doors]]\ntopic = "a"\n[[doors]]\ntopik = "b"', "x.toml")
    with pytest.raises(InputError, match=r'"doors.2.topik" is not a known key. Did you mean "topic"'):
        read_toml(path, Site)


@pytest.mark.parametrize("line", ["password = 271828", 'password = "271828', "pasword = '271828'"])
def test_no_message_repeats_a_value(tmp_path, line):
    with pytest.raises(InputError) as refusal:
        read_toml(save(tmp_path, f'[[doors]]\ntopic = "a"\n{line}', "x.toml"), Site)
    assert "271828" not in str(refusal.value).removeprefix(str(tmp_path))
