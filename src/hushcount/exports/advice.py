"""Advice is tried before it is given: an error names only options under which the files read plausibly."""

from collections.abc import Callable, Iterator

import numpy as np

from hushcount.errors import InputError
from hushcount.exports.hints import Hints, listed, option
from hushcount.exports.questions import Choice, Question
from hushcount.exports.reading import Reading
from hushcount.occupancy.clock import to_datetime
from hushcount.occupancy.counts import Counts, Minutes
from hushcount.occupancy.traces import Traces

_MOST_TRIALS = 24  # each reads the files again: enough for three questions of two or three choices
_MOST_SHOWN = 8
_ZONES_SHOWN = 3


def read_or_advise(read: Callable[[Hints], Reading], hints: Hints) -> Reading:
    """What `read` gives. If it asks a question, an error with each answer that works and what that gives."""
    try:
        return read(hints)
    except Question as asked:
        question = Question(asked.fault, asked.choices, asked.cure)  # without the frames, which hold tables
    trials = _Trials(read)
    answers: dict[str, Choice] = {}
    for answer, result in trials.answers(question, hints):
        if all(answer.when != other.when for other in answers.values()):  # one way to say a thing is enough
            answers.setdefault(result, answer)
        if len(answers) == _MOST_SHOWN:
            break
    parts = [question.fault]
    for result, answer in answers.items():
        typed = " ".join(option(*pair) for pair in answer.options)
        parts.append(f"If {answer.when}, pass {typed} (gives {result}).")
    cure = question.cure or ("" if answers else "No option makes it read, so correct the file.")
    parts.append(f"Otherwise {cure[0].lower()}{cure[1:]}" if answers and cure else cure)
    if not answers and trials.obstacle:
        parts.append(f"A further fault is in the way: {trials.obstacle}")
    raise InputError(" ".join(filter(None, parts)))


class _Trials:
    """Follows each choice, and the choices of any question that it leads to."""

    def __init__(self, read: Callable[[Hints], Reading]) -> None:
        self._read, self._left = read, _MOST_TRIALS
        self.obstacle = ""  # the first error that no option settles

    def answers(self, question: Question, hints: Hints) -> Iterator[tuple[Choice, str]]:
        for choice in question.choices:
            tried = hints.with_options(choice.options)
            if tried == hints or not self._left:
                continue
            self._left -= 1
            outcome = self._try(tried)
            if isinstance(outcome, str):
                yield choice, outcome
            elif outcome is not None and outcome.fault != question.fault:
                for more, result in self.answers(outcome, tried):
                    yield Choice(f"{choice.when} and {more.when}", choice.options + more.options), result

    def _try(self, hints: Hints) -> str | Question | None:
        try:
            reading = self._read(hints)
        except Question as asked:
            return Question(asked.fault, asked.choices, asked.cure)
        except InputError as error:
            self.obstacle = self.obstacle or ("" if "--" in str(error) else str(error))
            return None
        return _describe(reading.data) if reading.is_plausible else None


def _describe(data: Minutes) -> str:
    """Enough of a result to tell it from the other choices'."""
    is_known = data.known if isinstance(data, Counts | Traces) else ~np.isnan(data.values)
    if isinstance(data, Traces):
        people = f"{len(data.people)} {'person' if len(data.people) == 1 else 'people'}"
        what = f"{people}: {listed(data.people, _ZONES_SHOWN)}, in {listed(data.zones, _ZONES_SHOWN)}"
    else:
        zones = []
        for i, zone in enumerate(data.zones[:_ZONES_SHOWN]):
            own = data.values[is_known[:, i], i]
            figures = f"mean {own.mean():.4g}, most {own.max():g}" if len(own) else "no reading"
            zones.append(f"{listed([zone])} with {figures}")
        more = ["..."] * (len(data.zones) > _ZONES_SHOWN)
        what = f"{len(data.zones)} zone{'s' * (len(data.zones) > 1)}: {'; '.join(zones + more)}"
    first, last = (to_datetime(data.start_minute + row, data.timezone) for row in (0, len(data) - 1))
    return f"{what}; {first:%a %Y-%m-%d %H:%M%z} to {last:%Y-%m-%d %H:%M}; {is_known.mean():.0%} known"
