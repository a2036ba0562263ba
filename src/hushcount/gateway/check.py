"""`gateway --check`: all that can be known without connecting, listening or writing."""

import os
from pathlib import Path
from typing import Any

from hushcount.errors import InputError
from hushcount.gateway.names import topic_for
from hushcount.gateway.plan import load_plan
from hushcount.gateway.service import make_links
from hushcount.gateway.state import Store


def check_config(path: Path) -> dict[str, Any]:
    """What the gateway would do with this configuration. Raises what it would raise."""
    plan = load_plan(path)
    config = plan.config
    make_links(plan)
    nearest = next(f for f in (plan.state_dir, *plan.state_dir.absolute().parents) if os.path.lexists(f))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"{plan.state_dir}: this user cannot keep the state here. Change state_dir.")
    state = Store(plan.state_dir).load()
    numbers = state.number(config.zones) if config.bacnet else {}
    zones: dict[str, dict[str, Any]] = {
        zone: {
            "capacity": plan.mechanism.rules[zone].capacity,
            "fallback": plan.fallbacks[zone],
            "sensor_topics": [],
            "report_topic": topic_for(config.output.topic, zone) if config.output else None,
            "bacnet_object": numbers.get(zone),
        }
        for zone in config.zones
    }
    for zone, topic, _ in plan.sensors():
        zones[zone]["sensor_topics"].append(topic)
    return {
        "summary": plan.summary(),
        "period_min": plan.mechanism.period_min,
        "timezone": plan.timezone,
        "zones": zones,
        "warnings": list(plan.warnings()),
    }


def describe(result: dict[str, Any]) -> list[str]:
    """The result, for a person."""
    lines = [result["summary"]]
    for zone, facts in result["zones"].items():
        outputs = [facts["report_topic"]] if facts["report_topic"] else []
        if facts["bacnet_object"] is not None:
            outputs.append(f"analog-input {facts['bacnet_object']}")
        lines.append(
            f"  {zone}: {', '.join(facts['sensor_topics'])} -> {', '.join(outputs)} "
            f"(capacity {facts['capacity']}, fallback {facts['fallback']})"
        )
    lines += [f"Warning: {warning}" for warning in result["warnings"]]
    return [*lines, "The configuration is valid. No broker was contacted."]
