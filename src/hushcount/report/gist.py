"""A study's first screen in a dozen lines, for a terminal."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from hushcount.report.answers import price, privacy
from hushcount.report.answers.steps import next_steps
from hushcount.report.findings import Findings
from hushcount.studies.results import Results

_LABEL_WIDTH = 15
_PLAIN = str.maketrans("“”’−₂", '""\'-2')  # not every terminal has these


def gist(results: Results, folder: Path) -> Iterator[str]:
    """What to print once the study's files are in `folder`."""
    findings = Findings(results)
    headline = privacy.headline(findings)
    parts: dict[str, Sequence[object]] = {
        "Verdict": [f"{headline.lead}.", *headline.points],
        "Proven": [f"{privacy.proven(findings).lead}."],
        "Only measured": [f"{privacy.measured(findings).lead}."],
        "Not protected": [
            f"{privacy.unprotected(findings).lead}.",
            *privacy.over_months(findings),
            *privacy.signals_added(findings),
        ],
        "Cost": [
            f"{price.price(findings).lead}.",
            *price.over_budget(findings),
            price.comfort(findings),
            price.air(findings),
            *price.masks(findings),
        ],
        "Next step": next_steps(findings)[:1],
    }
    for label, lines in parts.items():
        for number, line in enumerate(lines):
            yield ("" if number else f"{label}:").ljust(_LABEL_WIDTH) + str(line).translate(_PLAIN)
    yield "Report:".ljust(_LABEL_WIDTH) + str(folder / "report.html")
