"""How an object shows itself at a prompt and in a notebook: a few facts, and perhaps a table."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import Any

Row = Mapping[str, object]  # cells by heading

_MOST_ROWS = 30  # a study's schemes fit, and a campus's zones do not flood the page
_MOST_NAMES = 4
_LONGEST_TEXT = 120
_CELL_STYLE = "text-align:left;padding:2px 8px"


class Displayed:
    """Gives a class a one-line repr from `_facts`, and an HTML repr that adds `_rows`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__repr__" not in vars(cls):  # else `dataclass` would write one that prints every array
            cls.__repr__ = cls.__str__ = Displayed.__repr__  # type: ignore[method-assign, assignment, unused-ignore]

    def _facts(self) -> Row:
        """What says most about the object. A fact that is None is left out."""
        raise NotImplementedError

    def _rows(self) -> Iterable[Row]:
        """A table for notebooks. Only its first rows are asked for."""
        return ()

    def __repr__(self) -> str:
        facts = "; ".join(f"{name}: {_text(fact)}" for name, fact in self._known_facts())
        return f"<{type(self).__name__} {facts}>"

    def _repr_html_(self) -> str:
        facts = "".join(_html_row([name], [fact]) for name, fact in self._known_facts())
        parts = [f"<strong>{escape(type(self).__name__)}</strong>", f"<table>{facts}</table>"]
        if rows := list(islice(self._rows(), _MOST_ROWS + 1)):
            headings = list(dict.fromkeys(heading for row in rows for heading in row))
            body = "".join(_html_row([], map(row.get, headings)) for row in rows[:_MOST_ROWS])
            parts.append(f"<table><thead>{_html_row(headings, [])}</thead><tbody>{body}</tbody></table>")
        if len(rows) > _MOST_ROWS:
            parts.append(f"<p>The first {_MOST_ROWS} rows are shown.</p>")
        # The classes keep MathJax off names that hold dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _known_facts(self) -> list[tuple[str, object]]:
        return [(name, fact) for name, fact in self._facts().items() if fact is not None]


def some(names: Sequence[str] | Mapping[str, object]) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - _MOST_NAMES
    return ", ".join(map(str, islice(names, _MOST_NAMES))) + (f" and {more:,} more" if more > 0 else "")


def percent(share: float | None) -> str | None:
    """A share as a percentage, if there is one."""
    return None if share is None else f"{share:.1%}"


def _text(value: object) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if isinstance(value, int) or abs(value) >= 100 else f"{value:.3g}"
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"


def _html_row(headings: Iterable[object], cells: Iterable[object]) -> str:
    tagged = [*(("th", one) for one in headings), *(("td", one) for one in cells)]
    inner = "".join(f'<{tag} style="{_CELL_STYLE}">{escape(_text(one))}</{tag}>' for tag, one in tagged)
    return f"<tr>{inner}</tr>"
