import pytest

from hushcount.report.page import number, percent


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (0.004, "<1%"), (0.126, "13%"), (0.996, ">99%"), (1, "100%"), (None, "–")]
)
def test_rounding_promises_neither_nothing_nor_everything(share, text):
    assert percent(share) == text


def test_a_change_has_a_sign():
    assert [percent(share, 1, signed=True) for share in (0.1, -0.013, -1e-6)] == ["+10.0%", "−1.3%", "+0.0%"]


def test_numbers_have_three_figures_and_no_exponent():
    assert list(map(number, (0, 0.000012345, 0.9996, 1234567.8))) == ["0", "0.0000123", "1.00", "1,234,568"]
