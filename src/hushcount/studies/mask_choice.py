"""Which masks a study recommends: none that leaked more than the raw signal on the scored days."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hushcount.attacks.side.attack import ZoneReports
from hushcount.attacks.zones.metrics import Tally
from hushcount.masks.zone import ZoneMasks
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment

_LUCK = 0.01  # in Brier skill: about what two forests on the same signal differ by
_NAMES = {"co2": "CO2", "temperature": "temperature"}


def leaks_more(masked: Tally, raw: Tally) -> bool:
    """For two Brier scores on the same minutes."""
    return (masked.advantage or 0.0) > (raw.advantage or 0.0) + _LUCK


def without_kinds(masks: ZoneMasks, kinds: Iterable[str]) -> ZoneMasks | None:
    """None if no mask is left."""
    gone: dict[str, Any] = dict.fromkeys(kinds)
    left = replace(masks, **gone)
    return left if left.kinds else None


def without_masks(mechanism: Mechanism, harmful: Mapping[str, list[str]]) -> Mechanism:
    """Without each kind of mask in the zones that are listed for it."""
    left = {
        zone: without_kinds(masks, [kind for kind, zones in harmful.items() if zone in zones])
        for zone, masks in mechanism.masks.items()
    }
    return replace(mechanism, masks={zone: masks for zone, masks in left.items() if masks})


def dropped_warnings(harmful: Mapping[str, list[str]], evidence: str) -> list[str]:
    """They name no zone, since the version for sharing shows them too."""
    return [
        f"The {_NAMES[kind]} mask is left out in {len(zones)} zone{'s' * (len(zones) > 1)}: {evidence} it gave away "
        "more than the raw signal. Fit the building to its own logs with `hushcount fit`, and study it again."
        for kind, zones in harmful.items()
        if zones
    ]


def first_reports(experiment: Experiment, mechanism: Mechanism, zone: str) -> ZoneReports:
    """The first run on the scored days, and one on the training days."""
    sides = (experiment.train, experiment.train_seed), (experiment.test, experiment.seed)
    train, test = (
        mechanism.runs(experiment.building.people(counts.select([zone])), [seed])[0, :, 0]
        for counts, seed in sides
    )
    return ZoneReports(train, test, mechanism.rules[zone], mechanism.period_min)
