"""The office directory and the confusion matrix."""

import pytest

from hushcount.errors import InputError
from hushcount.exports.directory import read_directory
from hushcount.exports.sensor_file import read_confusion
from tests.exports.saving import save


@pytest.mark.parametrize(
    "text",
    [
        "person,zone\n007,lab\nZoë,101",
        "Staff list\nExported: 2024-01-15 08:00\n\nRoom;Phone;NAME\nlab;1;007\n101;2;Zoë\nLAB;3;007\n;;",
    ],
)
def test_a_directory(tmp_path, text):
    assert read_directory(save(tmp_path, text, encoding="utf-16")) == {"007": "lab", "Zoë": "101"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ann,lab", "Add the header"),
        ("person,zone\nann,", "line 2"),
        ("person,zone\na,x\na,y", "second zone"),
    ],
)
def test_a_faulty_directory(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_directory(save(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n0.25,0.75",
        "0,1\n0,1\n0.25,0.75",
        "0;1\n0,25;0,75",
        "0 1\n0.25 0.75",
        ",0,1\n0,0,1\n1,0.25,0.75",
        "Door counter\n\ntrue,measured 0,measured 1\n0,0%,100%\n1,25%,75%\nTotal,25%,175%",
    ],
)
def test_a_confusion_matrix(tmp_path, text):
    assert read_confusion(save(tmp_path, text)).tolist() == [[0, 1], [0.25, 0.75]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.9,0.3\n0.1,0.7", "line 1: it sums to 1.2"),
        ("1,0\nnan,1", 'line 2: "nan"'),
        ("1,0,0\n0,1,0", "3 cells"),
        ("m1,m0\n0,1\n1,0", "not in the order"),
    ],
)
def test_a_faulty_matrix(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_confusion(save(tmp_path, text))
