"""The report of `hushcount reproduce`."""

from hushcount.occupancy.clock import DAY_MIN
from hushcount.report import paper_charts
from hushcount.report.page import render
from hushcount.studies.paper import claims, movement, schemes
from hushcount.studies.paper.reproduce import Reproduction


def paper_page(found: Reproduction) -> str:
    """One HTML file: the claims, then the paper's table and figures."""
    stretches = (found.days.traces, found.days.counts, found.days.scored)
    return render(
        "paper.html",
        found=found,
        claims=claims.judge(found),
        days=[round(len(stretch) / DAY_MIN, 2) for stretch in stretches],
        charts=paper_charts,
        rules=claims,
        schemes=schemes,
        printed=movement,
    )
