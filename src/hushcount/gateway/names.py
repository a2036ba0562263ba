"""A zone's name in each place that gives some characters a meaning."""

import hashlib


def escape(name: str, special: str = "") -> str:
    """Percent-encode `%`, the `special` characters and those that do not print. No two names meet."""
    return "".join(
        c if c.isprintable() and c not in "%" + special else "".join(f"%{b:02X}" for b in _utf8(c))
        for c in name
    )


def topic_for(template: str, zone: str) -> str:
    """The topic with `{zone}` filled in, as one level that is no wildcard and no system topic."""
    return template.replace("{zone}", escape(zone, "/+#$"))


def short_hash(name: str) -> str:
    """Sixteen hex digits that stand for a name where only letters and digits are allowed."""
    return hashlib.sha256(_utf8(name)).hexdigest()[:16]


def listed(zones: list[str], most: int = 8) -> str:
    """Some names, for a message."""
    shown = ", ".join(f'"{zone}"' for zone in zones[:most])
    return shown if len(zones) <= most else f"{shown} and {len(zones) - most} more"


def _utf8(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
