"""One self-contained HTML page from a template. Whatever a user named is escaped."""

from functools import cache
from typing import Any

import jinja2

from hushcount.report.drawing.svg import to_svg
from hushcount.version import __version__

MISSING = "–"


def render(template: str, **context: Any) -> str:
    """The page for a file of `templates/`, which extends `page.html`."""
    return _environment().get_template(template).render(version=__version__, **context)


def percent(share: float | None, digits: int = 0, signed: bool = False) -> str:
    """A fraction as a percentage. Rounding never turns a little into nothing, or nearly all into all."""
    if share is None:
        return MISSING
    least = 10.0 ** -(digits + 2)
    if not signed and 1e-9 < share < least / 2:
        return f"<{least:.{digits}%}"
    if not signed and 1 - least / 2 <= share < 1 - 1e-9:
        return f">{1 - least:.{digits}%}"
    return f"{share:{'+' * signed}z.{digits}%}".replace("-", "−")


def number(value: float | None, figures: int = 3) -> str:
    """With that many significant figures, or all of its whole part, and never an exponent."""
    if value is None:
        return MISSING
    if abs(value) < 1e-9:
        return "0"
    exponent = int(f"{value:.{figures - 1}e}".partition("e")[2])
    return f"{value:,.{max(figures - 1 - exponent, 0)}f}".replace("-", "−")


def plural(count: float, one: str, many: str | None = None) -> str:
    """`1 day`, `2 days`."""
    return f"{count:,g} {one if count == 1 else many or one + 's'}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hushcount.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "number": number, "plural": plural, "svg": to_svg}
    return environment
