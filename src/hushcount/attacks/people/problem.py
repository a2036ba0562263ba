"""A model and reports made to fit each other: new zones, strangers, and reports that cannot be."""

import logging

import numpy as np

from hushcount.attacks.people.emissions import Emissions, gather_evidence
from hushcount.attacks.people.fhmm import FactorialHMM
from hushcount.errors import InputError, Option
from hushcount.occupancy.counts import Counts
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.sensor import Sensor
from hushcount.wording import Message

log = logging.getLogger(__name__)

_FEWEST_VISITORS = 10  # the limit on visitors is this or the number of known people, whichever is more


def pose(
    habits: FactorialHMM, reported: Counts, mechanism: Mechanism | None = None, sensor: Sensor | None = None
) -> tuple[FactorialHMM, Emissions]:
    """The habits, with the zones and nameless visitors that the reports call for, and the emissions on them."""
    if not set(reported.zones) & set(habits.zones):
        raise InputError(
            f"The counts ({listed(reported.zones)}) and the training ({listed(habits.zones)}) have no zone "
            "in common. Give data of one building, with the zones spelled alike."
        )
    if new := [zone for zone in reported.zones if zone not in habits.zones]:
        log.info("The training never saw %s, so everybody is taken to go there now and then.", listed(new))
    if missing := [zone for zone in habits.zones if zone not in reported.zones]:
        log.info("There are no counts for %s, so anybody may be there.", listed(missing))
    habits, known = habits.with_zones(new), len(habits.people)
    most = known + max(known, _FEWEST_VISITORS)
    emissions = gather_evidence(reported, habits.zones, most, mechanism, sensor)
    if mechanism:
        _check_mechanism(reported, emissions)
    strangers = emissions.fewest_people() - known
    if strangers.max() > 0:
        log.warning(
            "The counts need %d people or more at once, but %d are known. The others are taken for visitors.%s",
            *(known + strangers.max(), known),
            ""
            if mechanism or sensor
            else Message(" If the counts are distorted, pass ", Option("mechanism"), "."),
        )
        presence = float(np.clip(10 * np.mean(strangers > 0), 0.01, 1))
        habits = habits.with_visitors(min(int(strangers.max()), most - known), presence)
    emissions = gather_evidence(reported, habits.zones, len(habits.people), mechanism, sensor)
    return habits, emissions


def listed(names: list[str] | tuple[str, ...]) -> str:
    """A few names, for a message."""
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return ", ".join(f'"{name}"' for name in names[:3]) + more


def _check_mechanism(reported: Counts, emissions: Emissions) -> None:
    """Warn of reports that the mechanism cannot have made: with the wrong one the attack is too weak."""
    changes = (reported.values[1:] != reported.values[:-1]) & reported.known[1:] & reported.known[:-1]
    changes[emissions.draws[1:] - 1] = False
    if unfit := int(changes.sum()) + emissions.impossible:
        log.warning(
            "%d reports cannot come from this mechanism, and are ignored. Check that it is the one that made "
            "them: with another, the attack understates what they give away.",
            unfit,
        )
