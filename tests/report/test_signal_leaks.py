from hushcount.report.gist import gist
from hushcount.studies.guesses import DayGuess, Spread
from hushcount.studies.side_results import ReadingsResult
from tests.studies.samples import office_study


def summary(folder, **changes):
    return "\n".join(gist(office_study().results.model_copy(update=changes), folder))


def test_the_summary_names_only_the_masks_that_are_on(tmp_path):
    assert "air flow, CO2 and temperature too (simulated)" in summary(tmp_path)
    assert "air flow, CO2 and masked temperature too" in summary(tmp_path, masks=["temperature"])


def test_the_summary_quotes_real_readings_where_they_tell_more(tmp_path):
    side = office_study().results.side_channels
    came = DayGuess(days=99, advantage=Spread(mean=0.93, sd=0))
    published = side.reports.model_copy(
        update={"attendance": side.reports.attendance.model_copy(update={"came": came})}
    )
    real = ReadingsResult(
        quantity="temperature",
        zones=side.zones,
        attack=side.reports_alone,
        reports=side.reports,
        published=published,
    )
    text = summary(tmp_path, masks=["temperature"], readings=[real], side_channels=None)
    assert "93% on who came, with your masked temperature readings too (real)" in text
