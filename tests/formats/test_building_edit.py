import tomllib
from dataclasses import replace
from datetime import date

import pytest

from hushcount.formats.building_edit import ZoneEdit, edited_building
from hushcount.formats.building_file import BuildingFile, read_building_file

EDITS = {
    "Room 1": ZoneEdit({"height_m": (3.5, "fitted")}, ["Kept all else."]),
    'b "2"\n': ZoneEdit({}, ["None."]),
}
OWN = """\
# Our building
holidays = [2025-12-25]   # closed

[zones."room  1"]
area_m2 = 20 # by tape
height_m = 3.0  # by eye

# Not counted yet
[zones.spare]
area_m2 = 5
"""


def edit(path, text, edits=EDITS, **changes):
    path.write_bytes(text.encode())
    return edited_building(path, replace(read_building_file(path), **changes), edits)


def test_every_line_and_comment_stays_and_a_second_edit_replaces_the_first(tmp_path):
    once = edit(tmp_path / "b.toml", OWN)
    changed = "height_m = 3.5  # by eye  # fit: fitted\n# fit: Kept all else."
    assert once.startswith(OWN.replace("height_m = 3.0  # by eye", changed))
    assert edit(tmp_path / "b.toml", once) == once


@pytest.mark.parametrize(
    "text",
    [
        OWN.replace("\n", "\r\n"),
        "\ufeff" + OWN.rstrip(),
        'zones = { "Room 1" = { area_m2 = 20 } }',
        '[zones]\n"Room 1" = { area_m2 = 20 }',
        'zones."Room 1".area_m2 = 20\nstandby = false\nzones."Room 1".use = "meeting"',
        '[zones."Room 1"]\narea_m2 = 20\n[zones."Room 1".coupling_w_k]\nx = 3\n[zones.x]\n',
        '[zones."Room 1".coupling_w_k]\nx = 3\n[zones.x]\n[zones."Room 1"]\narea_m2 = 20\n',
    ],
)
def test_any_layout_keeps_its_values(tmp_path, text):
    wanted = tomllib.loads(text.removeprefix("\ufeff"))
    next(iter(wanted["zones"].values()))["height_m"] = 3.5
    wanted["zones"]['b "2"\n'] = {}
    assert tomllib.loads(edit(tmp_path / "b.toml", text)) == wanted


def test_what_outweighed_the_file_is_written_and_its_weather_is_still_found(tmp_path):
    (tmp_path / "b.toml").write_text('weather = "site.epw"\n' + OWN)
    given = read_building_file(tmp_path / "b.toml").overridden({"area_m2": 30, "opening_hours": [8, 18]})
    (out := tmp_path / "new/b.toml").parent.mkdir()
    out.write_text(edited_building(out, replace(given, preset="paper"), {}))
    found = read_building_file(out)
    assert found.settings == {"holidays": (date(2025, 12, 25),), "area_m2": 30, "opening_hours": (8, 18)}
    assert (found.preset, found.weather.resolve()) == ("paper", (tmp_path / "site.epw").resolve())
    assert found.zones == {"room  1": {"height_m": 3.0}, "spare": {}}


def test_without_a_file_it_starts_a_new_one(tmp_path):
    found = tomllib.loads(edited_building(tmp_path / "b.toml", BuildingFile(), EDITS))
    assert found["preset"] == "office" and found["zones"]["Room 1"] == {"height_m": 3.5}
