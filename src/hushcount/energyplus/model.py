"""An EnergyPlus model, and the zones in it that counts can drive: those with a VAV reheat box."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hushcount.energyplus import engine
from hushcount.energyplus.engine import Document
from hushcount.energyplus.period import with_period
from hushcount.errors import InputError, require_extra

BOX = "AirTerminal:SingleDuct:VAV:Reheat"
MEDIUM_OFFICE = "model/RefBldgMediumOfficeNew2004_Chicago.idf"
CHICAGO = "weather/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"


@dataclass(frozen=True)
class ModelZone:
    """A zone of the model, by the names of its objects."""

    name: str
    area_m2: float
    seats: float  # the model's design occupancy
    copies: float  # its multiplier
    people: tuple[str, ...]
    box: str
    box_m3_s: float  # for all copies
    air_loop: str


@dataclass(frozen=True)
class AirLoop:
    """An air handler with VAV reheat boxes only."""

    controller: str  # of its outdoor air
    fans: tuple[tuple[str, str], ...]  # (type, name)
    flow_m3_s: float = 0.0  # its design flow, once it is sized


@dataclass(frozen=True, eq=False)
class Model:
    """A model that has been read and sized."""

    source: str
    document: Document
    zones: dict[str, ModelZone]
    air_loops: dict[str, AirLoop]
    is_built_in: bool


def shipped(name: str) -> Path:
    """A file that comes with the engine."""
    require_extra("energyplus", "pyenergyplus")
    spec = find_spec("pyenergyplus")
    assert spec and spec.origin
    return Path(spec.origin).parent / "data" / name


def load_model(idf: str | Path | None = None) -> Model:
    """Read and size an IDF or epJSON file; by default the DOE reference medium office."""
    weather, path = shipped(CHICAGO), Path(idf or shipped(MEDIUM_OFFICE))
    source, document = str(idf or "The DOE medium office"), engine.convert(path)
    if any(kind.startswith("HVACTemplate:") for kind in document):
        raise InputError(f"{source} has HVACTemplate objects. Run ExpandObjects on it, and give the result.")
    for schedule in document.get("Schedule:File", {}).values():
        schedule["file_name"] = str((path.parent / schedule["file_name"]).resolve())
    served = dict(_air_loops(document))
    if not served:
        raise InputError(
            f"{source} has no air loop with an outdoor air controller whose terminals are all {BOX}. "
            "Counts can drive only those: give a model that has one."
        )
    records = engine.size(with_period(document, date(2025, 1, 1), days=1), source, weather)
    zones = [
        _zone(records, document, name, box, air_loop)
        for air_loop, (_, boxes) in served.items()
        for name, box in boxes.items()
    ]
    air_loops = {
        name: replace(
            air_loop, flow_m3_s=_size(records, document, "AirLoopHVAC", name, "Design Supply Air Flow Rate")
        )
        for name, (air_loop, _) in served.items()
    }
    return Model(source, document, {zone.name: zone for zone in zones}, air_loops, idf is None)


def find(document: Document, kind: str, name: str) -> dict[str, Any]:
    """The fields of an object, or none. EnergyPlus ignores letter case."""
    objects = next((found for key, found in document.items() if key.upper() == kind.upper()), {})
    return next((fields for key, fields in objects.items() if key.upper() == name.upper()), {})


def _nodes(document: Document, name: str) -> set[str]:
    listed = find(document, "NodeList", name).get("nodes", [{"node_name": name}])
    return {node["node_name"].upper() for node in listed}


def _air_loops(document: Document) -> Iterator[tuple[str, tuple[AirLoop, dict[str, str]]]]:
    """Each air loop that can be driven, with the box of each of its zones."""
    boxes = {box["air_inlet_node_name"].upper(): name for name, box in document.get(BOX, {}).items()}
    zone_at = {
        node: zone["zone_name"]
        for zone in document.get("ZoneHVAC:EquipmentConnections", {}).values()
        for node in _nodes(document, zone.get("zone_air_inlet_node_or_nodelist_name", ""))
    }
    for name, loop in document.get("AirLoopHVAC", {}).items():
        parts = [
            (part["component_object_type"], part["component_name"])
            for branch in find(document, "BranchList", loop["branch_list_name"]).get("branches", [])
            for part in find(document, "Branch", branch["branch_name"]).get("components", [])
        ]
        outlets = _outlets(document, _nodes(document, loop["demand_side_inlet_node_names"]))
        controller = next(_outdoor_air_controllers(document, parts), None)
        if controller and outlets and all(node in boxes for node in outlets):
            fans = tuple(part for part in parts if part[0].upper().startswith("FAN:"))
            ends = {
                boxes[node]: document[BOX][boxes[node]]["air_outlet_node_name"].upper() for node in outlets
            }
            if all(node in zone_at for node in ends.values()):
                yield name, (AirLoop(controller, fans), {zone_at[node]: box for box, node in ends.items()})


def _outlets(document: Document, inlets: set[str]) -> list[str]:
    """The nodes at which a supply path ends, past its splitters and plenums."""
    ends = []
    for kind in ("AirLoopHVAC:ZoneSplitter", "AirLoopHVAC:SupplyPlenum"):
        for part in document.get(kind, {}).values():
            if part["inlet_node_name"].upper() in inlets:
                for node in (node["outlet_node_name"].upper() for node in part.get("nodes", [])):
                    ends += _outlets(document, {node}) or [node]
    return ends


def _outdoor_air_controllers(document: Document, parts: list[tuple[str, str]]) -> Iterator[str]:
    for kind, name in parts:
        listing = find(document, kind, name).get("controller_list_name", "")
        names = find(document, "AirLoopHVAC:ControllerList", listing).values()
        yield from (name for name in names if find(document, "Controller:OutdoorAir", name))


def _size(records: list[list[str]], document: Document, kind: str, name: str, field: str) -> float:
    """A flow [m³/s], as the model gives it or as the engine sized it."""
    given = document[kind][name].get(field.lower().replace(" ", "_"))
    if isinstance(given, int | float) and given > 0:
        return given
    sized = [r for r in records if r[:3] == ["Component Sizing Information", kind, name.upper()]]
    return next(float(r[4]) for r in sized if r[3].removeprefix("Design Size ") == f"{field} [m3/s]")


def _zone(records: list[list[str]], document: Document, name: str, box: str, air_loop: str) -> ModelZone:
    header = next(record for record in records if record[0] == "! <Zone Information>")
    record = next(record for record in records if record[:2] == ["Zone Information", name.upper()])
    facts = dict(zip(header, record, strict=False))
    people = [r for r in records if r[0] == "People Internal Gains Nominal" and r[3] == name.upper()]
    return ModelZone(
        name=name,
        area_m2=float(facts["Floor Area {m2}"]),
        seats=float(people[0][5]) if people else 0.0,
        copies=float(facts["Zone Multiplier"]) * float(facts["Zone List Multiplier"]),
        people=tuple(record[1] for record in people),
        box=box,
        box_m3_s=_size(records, document, BOX, box, "Maximum Air Flow Rate"),
        air_loop=air_loop,
    )
