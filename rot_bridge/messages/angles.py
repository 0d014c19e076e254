"""Messages that give a six-number pose a field for each number."""

from __future__ import annotations

from functools import lru_cache

from rot_bridge.convert.header import TableHeader
from rot_bridge.convert.layout import holds_angles
from rot_bridge.text.names import read_name


@lru_cache(maxsize=64)
def named_angles(fields: tuple[str, ...], rotation_format: str) -> list[str]:
    """The fields of any position and then of the three angles; none unless there is one such set.

    A Vector3 is just three numbers, in their order.
    """
    if fields == ("x", "y", "z"):
        return list(fields)
    bodies = TableHeader([read_name(field) for field in fields]).bodies(rotation_format).values()
    found = [body.columns for body in bodies if holds_angles(body.columns)]
    return [fields[i] for i in found[0]] if len(found) == 1 else []


@lru_cache(maxsize=64)
def angle_advice(fields: tuple[str, ...]) -> str:
    """The end of a refusal, for fields that are named as angles."""
    kinds = TableHeader([read_name(field) for field in fields]).angles.values()
    return "".join(f"; for its angles set rotation_format, likely {k.likely}" for k in [*kinds][:1])
