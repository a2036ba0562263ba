"""What the answers are made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from markupsafe import Markup, escape

from hushcount.report.drawing.chart import short
from hushcount.report.page import percent, plural
from hushcount.studies.guesses import Spread


class Typed(str):
    """Words that the reader is to type."""


class Sentence:
    """Text with parts to type, which a page sets apart. All of it is escaped there."""

    def __init__(self, *parts: str) -> None:
        self._parts = parts

    def __str__(self) -> str:
        return "".join(self._parts)

    def __html__(self) -> Markup:
        code = Markup("<code>{}</code>")
        return Markup().join(
            code.format(one) if isinstance(one, Typed) else escape(one) for one in self._parts
        )


@dataclass(frozen=True)
class Answer:
    """One sentence that can stand alone, and the points that go with it."""

    lead: str
    points: Sequence[str | Sentence] = ()
    tone: Literal["", "good", "bad"] = ""


def quoted(name: str) -> str:
    """A zone's name within a sentence."""
    return f"“{short(name, 40)}”"


def some_zones(count: int, total: int) -> str:
    """`2 of 8 zones`, `all 8 zones` or `the only zone`."""
    if count < total:
        return f"{count:,} of {plural(total, 'zone')}"
    return "the only zone" if total == 1 else "both zones" if total == 2 else f"all {total:,} zones"


def change(share: Spread | None) -> str:
    """An extra cost, with its sign."""
    return percent(share.mean if share else None, 1, signed=True)
