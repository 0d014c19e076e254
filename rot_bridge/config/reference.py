"""``python -m rot_bridge.config.reference`` prints the table of docs/reference/parameters.md."""

from __future__ import annotations

from rot_bridge.config.files import yaml_value
from rot_bridge.config.schema import SCHEMA


def parameter_table() -> str:
    lines = ["| Parameter | Default | Live | Flag | Meaning |", "|---|---|---|---|---|"]
    for s in SCHEMA.values():
        choices = f" {s.takes.capitalize()}." if s.choices else ""
        meaning = (s.meaning + choices).replace("|", "\\|").replace("<", "\\<")
        marks = " | ".join("yes" if mark else "" for mark in (s.live, s.offline))
        lines.append(f"| `{s.name}` | `{yaml_value(s.default)}` | {marks} | {meaning} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(parameter_table())
