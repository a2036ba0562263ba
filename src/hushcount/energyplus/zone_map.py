"""Which zone of the model each zone of the counts stands for."""

import logging
from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment

from hushcount.energyplus.model import BOX, Model, ModelZone
from hushcount.errors import InputError, Option
from hushcount.hvac.parts import Zone
from hushcount.hvac.settings import suggestion

logger = logging.getLogger(__name__)


def match_zones(zones: Mapping[str, Zone], model: Model, given: Mapping[str, str]) -> dict[str, ModelZone]:
    """By `given`, or else by name. In the built-in office, the rest go to the zones nearest in area."""
    by_name = {name.upper(): zone for name, zone in model.zones.items()}
    for name, target in given.items():
        if name not in zones:
            cure = suggestion(name, zones, "Remove it.")
            raise InputError(f'The zone map names "{name}", which is not a zone of the counts. {cure}')
        if not isinstance(target, str) or target.upper() not in by_name:
            cure = suggestion(str(target), model.zones, f"Choose among: {', '.join(model.zones)}.")
            raise InputError(f'{model.source} has no zone "{target}" on an air loop of {BOX} boxes. {cure}')
    matched = {name: zone for name in zones if (zone := by_name.get(given.get(name, name).upper()))}
    rest = [name for name in zones if name not in matched]
    if rest and not model.is_built_in:
        raise InputError(
            f'{model.source} has no zone "{rest[0]}" on an air loop of {BOX} boxes. Give ',
            Option("zone-map"),
            f' with a line for it, such as "{rest[0]}" = "{next(iter(model.zones))}".',
        )
    if len(zones) > len(model.zones):
        raise InputError(
            f"{model.source} has {len(model.zones)} zones, and the counts have {len(zones)}. "
            "Give a larger model with ",
            Option("idf"),
            ", or fewer zones.",
        )
    if rest:
        free = [zone for zone in model.zones.values() if zone not in matched.values()]
        misfit = np.log([[zones[name].area_m2 / zone.area_m2 for zone in free] for name in rest]) ** 2
        matched |= {name: free[k] for name, k in zip(rest, linear_sum_assignment(misfit)[1], strict=True)}
        logger.info("Matched by area: " + ", ".join(f"{name} is {matched[name].name}" for name in rest) + ".")
    targets = list(matched.values())
    for zone in targets:
        if targets.count(zone) > 1:
            raise InputError(f'Two zones of the counts stand for "{zone.name}". Give each a zone of its own.')
        if not zone.people:
            raise InputError(
                f'{model.source}: zone "{zone.name}" has no People object. Add one to hold its count.'
            )
    return {name: matched[name] for name in zones}
