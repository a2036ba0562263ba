import re
from dataclasses import replace

import pytest

from hushcount.report import scheme_charts
from hushcount.report.study_page import write_study
from tests.report.samples import judged
from tests.studies.samples import ZONES, office_study


@pytest.fixture
def open_report(program, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program("chromium"))

        def open_report(results, **listeners):
            write_study(replace(office_study(), results=results), tmp_path)
            page = browser.new_page(offline=True, viewport={"width": 1100, "height": 900})
            for event, listener in listeners.items():
                page.on(event, listener)
            page.goto((tmp_path / "report.html").as_uri())
            return page

        yield open_report
        browser.close()


def test_the_verdict_is_that_of_the_worst_zone(open_report):
    held = open_report(judged(0.02, 0.09, 0.0))
    assert held.inner_text("#verdict h2") == "The privacy target held in all 3 zones"
    assert f"the most was 9%, in “{ZONES[1]}”" in held.inner_text("#verdict")
    assert held.locator(".verdicts .tag").all_inner_texts() == ["held"] * 3
    assert "hushcount gateway" in held.inner_text("body")

    missed = open_report(judged(0.16, 0.0, 0.0))  # their mean would keep the target
    assert missed.inner_text("#verdict h2") == "The privacy target was missed in 1 of 3 zones"
    assert f"the most was 16%, in “{ZONES[0]}”" in missed.inner_text("#verdict")
    assert "add $12.50 a year" in missed.inner_text("#verdict")
    assert missed.locator(".verdicts .tag").all_inner_texts() == ["missed", "held", "held"]
    assert missed.inner_text(".verdicts tbody th") == ZONES[0]
    text = missed.inner_text("body")
    assert 'seal = "7-24"' in text and not re.search("recommended|hushcount gateway", text, re.IGNORECASE)
    colours = (
        page.eval_on_selector("#verdict h2", "one => getComputedStyle(one).color") for page in (held, missed)
    )
    assert len(set(colours)) == 2


def test_the_report_opens_short_fits_any_width_and_prints_whole(open_report):
    page = open_report(judged(0.16, 0.3, 0.0))
    assert len(page.inner_text("body").split()) <= 1200
    assert page.eval_on_selector(".cards", "one => one.getBoundingClientRect().bottom") <= 900
    for width in (400, 1100, 1600):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert not page.eval_on_selector_all(
            ".card", "all => all.some(one => one.scrollWidth > one.clientWidth)"
        )
        cost = page.get_by_text("a year more").locator("visible=true").first
        assert cost.bounding_box()["y"] < 850
    assert "Brier" not in page.inner_text("body")
    page.emulate_media(media="print")
    assert "Brier" in page.inner_text("body")


def test_the_figures_draw_without_a_network(open_report):
    requests, complaints, results = [], [], office_study().results
    page = open_report(
        results,
        request=lambda request: requests.append(request.url),
        console=lambda message: complaints.append(message.text),
    )
    page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
    figures = page.locator("figure svg").all()
    assert len(figures) == 7 + scheme_charts.tells_attendance(results)
    for figure in figures:
        drawn = figure.evaluate("svg => [svg.getBBox().width, svg.querySelectorAll('[d],image').length]")
        assert drawn[0] > 500 and drawn[1] >= 10
        assert len(figure.screenshot()) > 10_000  # a blank one compresses to far less
    assert page.locator("script, img").count() == 0
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert not complaints
