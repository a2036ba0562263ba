"""What the reader should do next."""

from collections.abc import Iterator

from hushcount.report.answers.parts import Sentence, Typed, quoted
from hushcount.report.findings import Findings


def next_steps(findings: Findings) -> list[Sentence]:
    """The most pressing first. Only a target that held leads on to the gateway."""
    steps = [*_for_the_target(findings), *_for_the_signals(findings)]
    results = findings.results
    if results.warnings:
        steps.append(
            Sentence("Look into the warnings at the start of the report. They may change every figure.")
        )
    if results.better:
        steps.append(
            Sentence(f"Compare with {quoted(results.better[0])}, which did better within the same limits.")
        )
    if findings.verdict.status == "held":
        steps.append(
            Sentence(
                "Give your staff ",
                Typed("notice.txt"),
                ", which says what is hidden. Then run ",
                Typed("mechanism.json"),
                " in ",
                Typed("hushcount gateway"),
                ", between the sensors and the building system.",
            )
        )
    if not results.assumptions["settings"]["holidays"]:
        steps.append(
            Sentence(
                "List public holidays under ",
                Typed("holidays"),
                " in the building file. Otherwise they look like absences that a manager can find out.",
            )
        )
    return steps


def _for_the_target(findings: Findings) -> Iterator[Sentence]:
    verdict = findings.verdict
    if verdict.status == "no target":
        yield Sentence("Study again with ", Typed("--protect person"), ", and without a budget on the cost.")
    elif verdict.status == "exempt":
        yield Sentence("Give the zones to protect a ", Typed("privacy_weight"), " above 0, and study again.")
    elif verdict.status == "unknown" and findings.worst is None:
        yield Sentence("Collect more days, and study again. A verdict needs at least four weeks of counts.")
    elif verdict.status == "unknown":
        name = next(one.zone.name for one in verdict.zones if one.status == "unknown")
        yield Sentence(
            f"Collect more days for {quoted(name)} and any other zone without a figure. If one is not in use, give it ",
            Typed("privacy_weight = 0"),
            ".",
        )
    elif verdict.status == "missed":
        zone = verdict.missed[0].zone
        if zone.remedy is None:
            yield Sentence("Do not promise the target yet. Study again with a wider seal.")
            return
        yield Sentence(
            f"Do not promise the target yet. In the building file, give {quoted(zone.name)} ",
            Typed(f'seal = "{zone.remedy.seal}"'),
            " and ",
            Typed(f"group_size = {zone.remedy.group_size}"),
            ", and the other zones their remedies" * (len(verdict.missed) > 1),
            ". Then study again.",
        )


def _for_the_signals(findings: Findings) -> Iterator[Sentence]:
    results, leaks = findings.results, findings.clear_leaks
    if leaks and len(results.masks) < 2:
        yield Sentence(
            "Add ", Typed("--mask co2,temperature"), ", or those signals will show what the counts hide."
        )
    if "temperature" in results.masks and any(
        leak.is_real and leak.quantity == "temperature" for leak in leaks
    ):
        yield Sentence(
            "Try ",
            Typed("--set mask_wander_k=0.5"),
            ", which adds slow noise to the masked temperature. It costs energy.",
        )
    elif leaks and len(results.masks) == 2:
        yield Sentence("Limit who can read the rooms’ trend logs, since the masks let something through.")
