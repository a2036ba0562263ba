"""Advice is tried before it is given: a refusal names no choice under which the files read badly."""

from collections.abc import Callable

from hushcount.errors import InputError
from hushcount.exports.hints import Hints, listed
from hushcount.exports.questions import Question
from hushcount.exports.reading import Reading
from hushcount.occupancy.clock import to_datetime
from hushcount.occupancy.counts import Minutes
from hushcount.occupancy.traces import Traces
from hushcount.wording import Lines, Message

_MOST_CHOICES = 5  # each reads the files again


def read_or_advise(read: Callable[[Hints], Reading], hints: Hints) -> Reading:
    """What `read` gives. If it asks a question, an error with each answer that works and what that gives."""
    try:
        return read(hints)
    except Question as asked:
        question = Question(asked.fault, asked.choices, asked.cure, asked.columns)  # its frames hold tables
    answers: dict[str, Message] = {}  # by what each gives
    obstacles = []
    for choice in question.choices[:_MOST_CHOICES]:
        advice = Message(f"If {choice.when}, pass ", choice.option)
        try:
            if (reading := read(hints.with_option(choice.option))).is_plausible:
                result = _describe(reading.data)
                answers.setdefault(result, Message(advice, f" (gives {result})."))
        except Question as further:
            if further.fault != question.fault and not question.columns:
                answers[choice.when] = Message(advice, " (one more question follows).")
        except InputError as error:
            obstacles.append(Message("A further fault is in the way: ", error.with_traceback(None)))
    if question.columns:  # to name one of several ways to take the columns would be a guess
        raise InputError(Lines(question.fault, *question.columns, *[*answers.values()] * (len(answers) == 1)))
    last_words = obstacles[:1] or [Message("No option makes it read.")] * (not question.cure)
    raise InputError(Lines(question, *(answers.values() or last_words)))


def _describe(data: Minutes) -> str:
    """Enough of a result to tell it from the other choices'."""
    is_known = data.known
    if isinstance(data, Traces):
        what = f"{len(data.people)} person(s) in {listed(data.zones, 2)}"
    else:
        first = data.values[is_known[:, 0], 0]
        figures = f"mean {first.mean():.4g}, most {first.max():g}" if len(first) else "no reading"
        what = f"{len(data.zones)} zone{'s' * (len(data.zones) > 1)}: {listed(data.zones[:1])} with {figures}"
    start, end = (to_datetime(data.start_minute + row, data.timezone) for row in (0, len(data) - 1))
    return f"{what}; {start:%a %Y-%m-%d %H:%M%z} to {end:%Y-%m-%d %H:%M}; {is_known.mean():.0%} known"
