from datetime import date, datetime, timedelta

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.formats.weather_file import read_epw
from hushcount.hvac.weather import hour_of_year
from hushcount.occupancy.clock import to_minute


def epw_lines(year=2023):
    """Each day is as warm as its month's number, with a dew point of 10 °C and 100 W/m² of sun."""
    days = [day for n in range(366) if (day := date(year, 1, 1) + timedelta(days=n)).year == year]
    records = [
        f"{year},{d.month},{d.day},{h},0,?,{d.month},10,50,101325,0,0,0,100"
        for d in days
        for h in range(1, 25)
    ]
    return ["LOCATION,Århus,,DNK", "DATA PERIODS,1,1,Data,Sunday,1/1,12/31", *records]


def read(tmp_path, lines, encoding="utf-8", newline="\n"):
    (tmp_path / "w.epw").write_bytes(newline.join(lines).encode(encoding))
    return read_epw(tmp_path / "w.epw")


@pytest.mark.parametrize(
    ("year", "encoding", "newline"), [(2023, "utf-8-sig", "\n"), (2024, "latin-1", "\r\n")]
)
def test_reads_any_year_by_date(tmp_path, year, encoding, newline):
    weather = read(tmp_path, epw_lines(year), encoding, newline)
    times = [
        datetime(2028, 2, 29, 12),
        datetime(2028, 3, 1, 0, 30),
        datetime(2028, 12, 31, 23),
        datetime(2031, 3, 1, 1),
    ]
    hours = hour_of_year(np.array([to_minute(time) for time in times]))
    assert weather.outdoor_c[hours].tolist() == [2, 2.5, 12, 3]  # a record holds at the end of its hour
    assert (weather.name, weather.sun_w_m2[0]) == ("Århus", 100)
    assert weather.humidity_kg_kg[0] == pytest.approx(0.00763, rel=0.01)


def test_a_missing_value_is_not_a_temperature(tmp_path):
    lines = epw_lines()
    lines[100] = lines[100].replace("?,1,", "?,99.9,").removesuffix("100") + "9999"
    weather = read(tmp_path, lines)
    assert (weather.outdoor_c.max(), weather.sun_w_m2.max()) == (12, 100)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: [], "no EPW header"),
        (lambda lines: lines[:2], "holds 0 of"),
        (lambda lines: lines[:50], "holds 48 of"),
        (lambda lines: [*lines[:9], "2023,1,1,x", *lines[9:]], "line 10 is not an EPW record"),
        (lambda lines: [*lines, lines[-1].replace("12,31", "11,31")], "no month 11, day 31"),
        (
            lambda lines: [line.replace("?,1,", "?,,").replace("?,2,", "?,,") for line in lines],
            "lacks the temp",
        ),
    ],
)
def test_refuses_a_damaged_file(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, change(epw_lines()))


def test_chicago_has_its_known_climate(shared_data):
    weather = read_epw(shared_data / "weather/chicago.epw")
    assert weather.outdoor_c.mean() == pytest.approx(10, abs=0.2)
    assert weather.sun_w_m2.reshape(365, 24).mean(axis=0).argmax() in (11, 12)
