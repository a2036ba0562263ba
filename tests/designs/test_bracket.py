import pytest

from hushcount.designs.bracket import Bracket


@pytest.mark.parametrize("power", [1, 2, 8])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_bent_curve_is_closed_in_on_from_the_side_that_keeps_the_limit(power, sign):
    bracket = Bracket(0, -0.2, sign, 0.8)
    for _ in range(12):
        point = bracket.guess(-1e-6)
        bracket.narrow(point, abs(point) ** power - 0.2)
    assert 0 <= 0.2 ** (1 / power) - sign * bracket.kept < 2e-3
