import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.privacy.sensor import Sensor


def test_accuracy_is_the_papers_multinomial():
    expected = [[0.8, 0.1, 0.1, 0], [0.1, 0.8, 0.1, 0], [0, 0.1, 0.8, 0.1], [0, 0.1, 0.1, 0.8]]
    assert Sensor(0.8).matrix(3) == pytest.approx(np.array(expected))
    assert Sensor(0.8).matrix(1) == pytest.approx(np.array([[0.8, 0.2], [0.2, 0.8]]))


def test_readings_above_the_capacity_count_as_the_capacity():
    sensor = Sensor(confusion=[[0.9, 0.05, 0.05], [0.1, 0.6, 0.3], [0, 0, 1]])
    assert sensor.matrix(1) == pytest.approx(np.array([[0.9, 0.1], [0.1, 0.9]]))
    with pytest.raises(InputError, match="ends at 2 people"):
        sensor.matrix(3)


def test_the_true_prior_is_recovered_from_the_measured_one():
    sensor, prior = Sensor(0.7), np.array([0.75, 0.2, 0.035, 0.015, 0])
    assert sensor.true_prior(prior @ sensor.matrix(4)) == pytest.approx(prior, abs=1e-3)


def test_readings_that_the_sensor_cannot_give_still_leave_a_law():
    prior = Sensor(confusion=[[1, 0], [1, 0]]).true_prior(np.array([0.0, 1.0]))
    assert prior == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"accuracy": 0.9, "confusion": np.eye(2)},
        {"accuracy": 90},
        {"accuracy": float("nan")},
        {"confusion": [[1, 0]]},
        {"confusion": [[1, 0], [0.5, 0.4]]},
        {"confusion": [[1, 0], [1.5, -0.5]]},
    ],
)
def test_a_wrong_description_is_refused(given):
    with pytest.raises(InputError):
        Sensor(**given)
