import hashlib
import html
import json
import re
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import hushcount as hc
from hushcount.errors import InputError
from hushcount.exports.health import data_warnings
from hushcount.formats.mechanism_file import read_mechanism
from hushcount.occupancy.counts import Counts
from hushcount.report.gist import gist
from hushcount.report.study_page import write_study
from hushcount.studies.results import UnmetBudget, read_results, write_results
from hushcount.wording import for_command_line
from tests.studies.samples import PEOPLE, ZONES, office_study

FIXTURE = Path(__file__).parents[1] / "fixtures/v1/results.json"


def words(path):
    """The page as a reader sees it."""
    page = re.sub(r"</t[dh]>", " ", path.read_text("utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_study(office_study(), folder)
    return folder


def test_the_saved_files_are_the_study(folder):
    assert read_results(folder / "results.json") == office_study().results
    for zone, rule in read_mechanism(folder / "mechanism.json").rules.items():
        assert np.array_equal(rule.weights, office_study().mechanism.rules[zone].weights)


def test_the_results_hold_no_series():
    def longest(value):
        items = list(value.values()) if isinstance(value, dict) else value
        return max([len(items), *map(longest, items)]) if isinstance(items, list) else 0

    assert longest(office_study().results.model_dump(mode="json")) < 48


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_each_format_of_results_opens_whole(version, tmp_path):
    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == old

    stored = FIXTURE.parents[1] / version / "results.json"
    write_results(read_results(stored), tmp_path / "again.json")
    new, old = (json.loads(path.read_text("utf-8")) for path in (tmp_path / "again.json", stored))
    assert holds(new, old | {"format_version": new["format_version"]})


def test_damaged_results_are_refused(tmp_path):
    (tmp_path / "results.json").write_text(FIXTURE.read_text().replace('"recommended"', '"other"'))
    with pytest.raises(InputError, match=r"damaged.*recommended"):
        read_results(tmp_path / "results.json")


def test_the_report_says_that_it_holds_real_data(folder):
    text = words(folder / "report.html")
    assert "holds real counts of one zone" in text
    assert all(name in text for name in (*ZONES, *PEOPLE))


def test_the_version_for_sharing_has_no_day_and_no_name(folder):
    page = html.unescape((folder / "report-shareable.html").read_text("utf-8"))
    assert not [name for name in (*ZONES, *PEOPLE) if name[:8] in page]
    assert "Zone 3" in page
    full = (folder / "report.html").read_text("utf-8")
    assert (full.count('aria-label="One '), page.count('aria-label="One ')) == (3, 0)


def test_the_notice_is_that_of_the_saved_mechanism(folder):
    digest = hashlib.sha256((folder / "mechanism.json").read_bytes()).hexdigest()
    assert digest in (folder / "notice.txt").read_text("utf-8")


def test_no_message_carries_a_name_into_the_version_for_sharing(tmp_path):
    stuck = Counts(0, (ZONES[0], ZONES[1]), np.ones((3 * 1440, 2), np.int16))
    changes = {
        "warnings": [*map(for_command_line, data_warnings(stuck, {})), "The design saw no workday."],
        "unmet": [UnmetBudget(name="Adaptive, 1%", reason=f"Zone {ZONES[2]} is the cause.")],
    }
    write_study(replace(office_study(), results=office_study().results.model_copy(update=changes)), tmp_path)
    full, shareable = words(tmp_path / "report.html"), words(tmp_path / "report-shareable.html")
    assert f'"{ZONES[0]}" may be stuck' in full and "Adaptive, 1% cannot be met" in full
    assert not [secret for secret in (*ZONES, "1970") if secret in shareable]
    assert "Some of the data looks wrong" in shareable and "The design saw no workday" in shareable


@pytest.mark.parametrize(("version", "lead"), [("v1", "No privacy target"), ("v2", "privacy target")])
def test_results_of_earlier_formats_still_make_a_report(version, lead, tmp_path):
    results = read_results(FIXTURE.parents[1] / version / "results.json")
    write_study(replace(office_study(), results=results, zone_week=None), tmp_path)
    for text in (words(tmp_path / "report.html"), " ".join(gist(results, tmp_path))):
        assert lead in text and "too old to say" in text


def test_the_attendance_figure_shows_the_results():
    results = read_results(FIXTURE.parents[1] / "v2/results.json")
    ours, arrival = results.scheme(results.recommended), hc.plot_attendance(results).axes[1]
    (ring,) = (line for line in arrival.lines if line.get_label() == "Recommended")
    assert ring.get_xydata().tolist() == [[ours.extra_cost.mean, ours.attendance.arrival.advantage.mean]]


def test_results_of_the_first_format_still_plot():
    results = read_results(FIXTURE)
    assert hc.plot_tradeoff(results).axes[0].has_data()
    with pytest.raises(InputError, match="no figure on attendance"):
        hc.plot_attendance(results)


@pytest.mark.parametrize("name", ["tradeoff", "promises", "people", "zone_day", "person_day"])
def test_the_figures_are_there_for_notebooks(name):
    before = dict(matplotlib.rcParams)
    figure = getattr(hc, f"plot_{name}")(office_study())
    assert isinstance(figure, Figure) and all(axes.has_data() for axes in figure.axes)
    assert figure._repr_png_().startswith(b"\x89PNG")  # a zone's name holds broken mathtext
    assert dict(matplotlib.rcParams) == before


def test_a_figure_shows_the_study():
    found = office_study()
    ours = found.results.scheme(found.results.recommended)
    (ring,) = (
        line for line in hc.plot_tradeoff(found.results).axes[0].lines if line.get_label() == "Recommended"
    )
    assert ring.get_xydata().tolist() == [[ours.extra_cost.mean, ours.zone_attack.presence.advantage.mean]]
    rule = hc.baselines.rounded(6, 3)
    shown = hc.plot_rule(hc.Mechanism("mine", {"a": hc.baselines.uniform(2), "b": rule}), "b")
    assert np.array_equal(shown.axes[0].images[0].get_array(), rule.matrix())
    with pytest.raises(InputError, match="traces"):
        hc.plot_people(found.results.model_copy(update={"people": None}))
    assert len(repr(found)) < 300 and found.to_polars()["name"].to_list() == found.to_pandas().index.tolist()
