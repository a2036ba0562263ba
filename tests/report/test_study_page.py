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
from hushcount.formats.mechanism_file import read_mechanism
from hushcount.report import scheme_charts
from hushcount.report.gist import gist
from hushcount.report.study_page import write_study
from hushcount.studies.guesses import DayGuess, Spread
from hushcount.studies.results import DeniabilityResult, UnmetBudget, read_results, write_results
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
    assert "holds one real day of counts" in text
    assert all(name in text for name in (*ZONES, *PEOPLE))


def test_the_version_for_sharing_has_no_day_and_no_name(folder):
    page = html.unescape((folder / "report-shareable.html").read_text("utf-8"))
    assert not [name for name in (*ZONES, *PEOPLE) if name[:8] in page]
    assert "Zone 3" in page
    full = (folder / "report.html").read_text("utf-8")
    assert (full.count('aria-label="One '), page.count('aria-label="One ')) == (2, 0)


def test_bad_news_is_on_the_first_screen(tmp_path):
    results = office_study().results
    over = {"extra_cost": Spread(mean=0.134, sd=0), "extra_air_shortfall": Spread(mean=0.025, sd=0)}
    changes = {
        "schemes": [
            s.model_copy(update=over) if s.name == results.recommended else s for s in results.schemes
        ],
        "better": ["Presence only"],
        "unmet": [UnmetBudget(name="Adaptive, 1%", reason=f"Zone {ZONES[2]} is the cause.")],
    }
    write_study(replace(office_study(), results=results.model_copy(update=changes)), tmp_path)
    first_screen, rest = words(tmp_path / "report.html").split("Attendance under every scheme")
    assert "3.4 percentage points over your budget of 10.0%" in first_screen
    assert "0.50 percentage points more than your budget of 2.0%" in first_screen
    assert "“Presence only” did better" in first_screen
    assert "Adaptive, 1% cannot be met" in rest
    assert ZONES[2] not in words(tmp_path / "report-shareable.html")


def sure(mean):
    return Spread(mean=mean, sd=0)


def shown(folder, ours=None, protection=None, **changes):
    """The first screen and the terminal's lines, for a study whose results are changed in this way."""
    results = office_study().results
    changes["schemes"] = [
        scheme.model_copy(update=ours) if scheme.name == results.recommended else scheme
        for scheme in results.schemes
    ]
    changes["protection"] = results.protection.model_copy(update=protection)
    results = results.model_copy(update={"warnings": [], "better": [], **changes})
    write_study(replace(office_study(), results=results), folder)
    page = words(folder / "report.html").split("Attendance under every scheme")[0]
    return page, " ".join(" ".join(gist(results, folder)).split())


def test_attendance_is_told_in_plain_units_and_never_as_0_for_lack_of_days(tmp_path):
    results = office_study().results
    attendance = results.scheme(results.recommended).attendance.model_copy(
        update={
            "came": DayGuess(days=2),
            "arrival": DayGuess(days=40, error=9.2, blind_error=48.4, advantage=sure(0.81)),
        }
    )
    ours = {"attendance": attendance, "extra_cost_per_year": 1234.5, "extra_cost_per_seat_year": 6.789}
    page, lines = shown(tmp_path, ours, {"advantages": {"came": None, "arrival": sure(0.04)}})
    assert re.search(r"Arrival within 48 min .{0,25}within 9 min 81%", page)
    assert "arrival: within 9 min; from habits alone, within 48 min" in lines
    assert "Who came too few days to tell –" in page and re.search("who came[^:]*: too few days", lines)
    for text in (page, lines):
        assert "$1,234 a year" in text and "$6.79" in text and "taken for a year" in text
        assert "--max-advantage 10%" in text and "--deniability 50%" in text
        assert "held where it could be told" in text and "Not measured: who came" in text


def test_a_missed_target_and_exempt_zones_lead_and_lose_their_names_for_sharing(tmp_path):
    protection = {"advantages": {"came": sure(0.02), "hours": sure(0.23)}, "exempt_zones": [ZONES[0]]}
    by_zone = {
        ZONES[0]: {"came": 0.9},
        ZONES[1]: {"came": 0.4, "out_of_hours": 1.0},
        ZONES[2]: {"came": None},
    }
    page, lines = shown(
        tmp_path,
        protection=protection,
        budget={"max_advantage": 0.1, "air_shortfall": 0.02},
        attendance={scheme.name: by_zone for scheme in office_study().results.schemes},
        deniability=DeniabilityResult(
            visits=20, decoy_share=0.47, likeliest_half_right=0.6, extra_cost=0.03, extra_cost_per_year=5
        ),
    )
    for text in (page, lines):
        assert "was missed: the largest advantage was 23%, on hours present" in text
        assert "47% of those shown" in text and "--deniability" not in text and "--max-advantage" not in text
    assert "Do not promise 10%" in page and f"most exposed zone is “{ZONES[1]}”: 40% on who came" in page
    assert f"Exempt, and unprotected: “{ZONES[0]}”" in page
    shareable = words(tmp_path / "report-shareable.html")
    assert "unprotected: “Zone 1”" in shareable and not [zone for zone in ZONES if zone in shareable]


def test_the_headline_is_the_insider_who_reads_every_point(tmp_path):
    side = office_study().results.side_channels

    def room(advantage):
        hours = DayGuess(days=40, error=1, blind_error=60, advantage=sure(advantage))
        attendance = side.insider.attendance.model_copy(update={"hours": hours})
        insider = side.reports.model_copy(update={"attendance": attendance})
        return side.unmasked.model_copy(update={"insider": insider})

    rooms = {"unmasked": room(0.99), "masked": room(0.93), "reports": room(0.1).insider}
    page, lines = shown(tmp_path, side_channels=side.model_copy(update=rooms), masks=["co2", "temperature"])
    assert "From every point, an insider gets 93% of what counts tell of hours present" in page
    assert "What gets through the masks" in page and "Unmasked, the insider would get 99%" in page
    assert "93% on hours present, with the rooms' air flow, masked CO2 and masked temperature" in lines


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


def test_the_figures_draw_in_a_browser_without_a_network(folder, program):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program("chromium"))
        page, requests, complaints = (
            browser.new_page(offline=True, viewport={"width": 1280, "height": 900}),
            [],
            [],
        )
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto((folder / "report.html").as_uri())

        figures = page.locator("figure svg").all()
        assert len(figures) == 6 + scheme_charts.tells_attendance(office_study().results)
        for figure in figures:
            drawn = figure.evaluate("svg => [svg.getBBox().width, svg.querySelectorAll('[d],image').length]")
            assert drawn[0] > 500 and drawn[1] > 10
            assert len(figure.screenshot()) > 10_000  # a blank one compresses to far less
        assert page.locator("script, img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280
        assert page.evaluate("document.querySelector('.cards').getBoundingClientRect().bottom") <= 900
        assert [url for url in requests if not url.startswith("data:")] == [page.url]
        assert not complaints
        browser.close()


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
