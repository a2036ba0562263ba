"""Results for readers outside the building. A zone is often named after its occupant, so zones lose theirs."""

from hushcount.studies.results import Results

# Stands for a warning that quotes something, as each does that names a zone.
_BAD_DATA = "Some of the data looks wrong, which may change the figures. The full report says where and when."


def zone_numbers(results: Results) -> dict[str, str]:
    """What each zone is called in the version for sharing: its place among the data's zones."""
    return {zone.name: f"Zone {number}" for number, zone in enumerate(results.zones, 1)}


def without_names(results: Results) -> Results:
    """No person's name or figures, no zone's name, and no message that could hold one."""
    numbers, document = zone_numbers(results), results.model_dump()
    for zone in document["zones"]:
        zone["name"] = numbers[zone["name"]]
        for named in zone["named"].values():
            named["worst_person"] = None
    for part in filter(None, [document["side_channels"], document["coupled"], *document["readings"]]):
        part["zones"] = [numbers[zone] for zone in part["zones"]]
    document["attendance"] = {
        scheme: {numbers[zone]: advantages for zone, advantages in zones.items()}
        for scheme, zones in results.attendance.items()
    }
    if protection := document["protection"]:
        protection["exempt_zones"] = [numbers[zone] for zone in protection["exempt_zones"]]
    document["warnings"] = list(dict.fromkeys(_BAD_DATA if '"' in one else one for one in results.warnings))
    for unmet in document["unmet"]:
        unmet["reason"] = "No mechanism keeps this budget."
    if document["people"]:
        document["people"]["people"] = []
    settings = document["assumptions"]["zones"]
    document["assumptions"]["zones"] = {
        number: settings[zone] | {"coupling_w_k": {}} for zone, number in numbers.items()
    }
    return Results.model_validate(document)
