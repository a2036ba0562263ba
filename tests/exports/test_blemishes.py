"""Random tables with any mix of the ordinary blemishes read as they do without them."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hushcount.convert import as_readings
from hushcount.exports.data import read_counts, read_readings
from tests.exports.saving import START, follow_advice, save, timed

BLEMISHES = st.sets(st.sampled_from(["units", "nameless", "quotes", "twins", "floors", "mixed"]))
ROWS = 12


def saved(folder, name, header, rows, blemishes, separator):
    if "nameless" in blemishes:  # a running total, as a spreadsheet's user adds one
        header, rows = [*header, " "], [[*row, 100 + n] for n, row in enumerate(rows)]
    lines = timed(",".join(["time", *header]), [",".join(map(str, row)) for row in rows], 15, START)
    lines = [line.replace(",", separator) for line in lines]
    return save(folder, [f'"{line}"' for line in lines] if "quotes" in blemishes else lines, name)


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(1, 3), BLEMISHES, st.sampled_from(",;\t"), st.data())
def test_blemishes_change_no_number(tmp_path_factory, seed, rooms, blemishes, separator, data):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("blemished")
    people = rng.integers(0, 9, (2 if "floors" in blemishes else 1, ROWS, rooms))
    people[:, :2] = [[0], [1]]
    people[:, 2:4] = 0
    degrees = rng.integers(190, 250, people.shape) / 10
    names = [f"Room {1 if 'twins' in blemishes else n + 1}" for n in range(rooms)]
    units = data.draw(st.sampled_from([" °C", "°C", " degC", " C"])) if "units" in blemishes else ""
    paths = []
    for floor, (counts, temperatures) in enumerate(zip(people, degrees, strict=True)):
        header, rows = names, [[f"{n} people" if units else n for n in row] for row in counts]
        if "mixed" in blemishes:
            header = [f"{name} - {what}" for what in ("Occupancy", "Temperature") for name in names]
            rows = [
                [*row, *(f"{c}{units}" for c in more)] for row, more in zip(rows, temperatures, strict=True)
            ]
        paths.append(saved(folder, f"floor-{floor}.csv", header, rows, blemishes, separator))

    if len(paths) > 1 and rooms > 1:
        counts = follow_advice(paths, "differ", "--column site=FILE")
    else:
        counts = read_counts(paths)
    assert counts.values[::15].tolist() == np.hstack(people).tolist()
    if blemishes & {"mixed", "floors", "twins"} == {"mixed"}:
        picked = as_readings(read_readings(paths), "temperature", counts.zones)
        assert [picked.values[::15, picked.zones.index(z)].tolist() for z in counts.zones] == degrees[
            0
        ].T.tolist()


def test_a_long_table_of_people_and_readings(tmp_path):
    path = save(tmp_path, timed("time,room,people,CO2,temp", ["a,1,500,21", "a,2,600,22"]))
    picked = as_readings(path, "co2", read_counts(path).zones)
    assert picked.values[:, picked.zones.index("a")].tolist() == [500, 600]


def test_only_the_rooms_own_quantity_is_picked(tmp_path):
    header = "time,occupant_count,supply_air_temperature,air_temperature,temp_setpoint,outdoor_co2,indoor_co2"
    path = save(tmp_path, timed(header, ["1,14,22,24,410,600"]))
    for quantity, value in {"temperature": 22, "supply_temperature": 14, "co2": 600}.items():
        picked = as_readings(path, quantity, ["occupant_count"])
        assert picked.values[0, picked.zones.index("occupant_count")] == value


def test_a_flow_keeps_a_unit_that_is_not_the_usual_one(tmp_path):
    assert read_readings(save(tmp_path, timed("time,a,b", ["30 cfm,30 L/s"]))).zones == ("a (cfm)", "b")
