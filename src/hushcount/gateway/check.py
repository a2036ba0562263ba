"""`gateway --check`: all that can be known without connecting, listening or writing."""

import os
from pathlib import Path
from typing import Any

from hushcount.errors import InputError
from hushcount.gateway.inputs.webhooks import WebhookKeys
from hushcount.gateway.masking import read_mask_state
from hushcount.gateway.outputs.points import COUNT, HEARTBEAT, number_points
from hushcount.gateway.outputs.publisher import zone_topics
from hushcount.gateway.plan import load_plan
from hushcount.gateway.service import make_links
from hushcount.gateway.state import Store


def check_config(path: Path) -> dict[str, Any]:
    """What the gateway would do with this configuration. Raises what it would raise."""
    plan = load_plan(path)
    config = plan.config
    if mistake := next(plan.mistakes(), None):
        raise InputError(f"{path}: {mistake}")
    make_links(plan)
    if config.webhooks:
        WebhookKeys.load(config.webhooks, path.parent)
    nearest = next(f for f in (plan.state_dir, *plan.state_dir.absolute().parents) if os.path.lexists(f))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"{plan.state_dir}: this user cannot keep the state here. Change state_dir.")
    state = Store(plan.state_dir).load()
    read_mask_state(plan.state_dir)
    numbers = number_points(state, plan.points) if config.bacnet else {}
    zones: dict[str, dict[str, Any]] = {}
    for zone, points in plan.points.items():
        report_topic, points_topic = (
            zone_topics(config.output, zone, points) if config.output else (None, None)
        )
        zones[zone] = {
            "capacity": points.capacity,
            "fallback": points.fallback,
            "sensor_topics": [str(sensor.origin) for sensor in config.zones[zone].sources()],
            "report_topic": report_topic,
            "points_topic": points_topic,
            "bacnet_object": numbers.get((zone, COUNT)),
            "bacnet_points": {k.key: f"{k.bacnet_type} {numbers[zone, k]}" for k in points.kinds if numbers},
        }
    return {
        "summary": plan.summary(),
        "fingerprint": plan.fingerprint,
        "period_min": plan.mechanism.period_min,
        "timezone": plan.timezone,
        "zones": zones,
        "bacnet_heartbeat": f"{HEARTBEAT.bacnet_type} {numbers['', HEARTBEAT]}" if numbers else None,
        "warnings": list(plan.warnings()),
    }


def describe(result: dict[str, Any]) -> list[str]:
    """The result, for a person."""
    lines = [result["summary"], f"The mechanism's fingerprint is {result['fingerprint']}."]
    for zone, facts in result["zones"].items():
        outputs = [facts["report_topic"]] if facts["report_topic"] else []
        if facts["bacnet_object"] is not None:
            outputs.append(f"analog-input {facts['bacnet_object']}")
        lines.append(
            f"  {zone}: {', '.join(facts['sensor_topics'])} -> {', '.join(outputs)} "
            f"(capacity {facts['capacity']}, fallback {facts['fallback']})"
        )
        more = [f"{key}: {place}" for key, place in facts["bacnet_points"].items() if key != COUNT.key]
        if more := ([facts["points_topic"]] if facts["points_topic"] else []) + more:
            lines.append(f"    {', '.join(more)}")
    if result["bacnet_heartbeat"]:
        lines.append(f"  heartbeat: {result['bacnet_heartbeat']}")
    lines += [f"Warning: {warning}" for warning in result["warnings"]]
    return [*lines, "The configuration is valid. No broker was contacted."]
