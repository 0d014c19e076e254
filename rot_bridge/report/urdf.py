"""A fitted joint as a URDF robot, whose last link is the tracked body."""

from __future__ import annotations

import math
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from rot_bridge.centre.fit import CentreFit
from rot_bridge.centre.kept import KeptJoint
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Quaternion, rotation_elements

_UNKNOWN_LIMITS = {"effort": "0", "velocity": "0"}  # URDF requires them; a recording cannot tell


def urdf_text(fit: CentreFit, zero: Pose, parent: str, body: str) -> str:
    """With every joint at 0, the body is at ``zero``: the pose that positions are counted from."""
    if fit.joint in ("free", "unknown"):
        raise RotBridgeError(f"no joint to write as URDF: {fit.reason}", "no_joint")
    point = zero.position if fit.kind == "none" else tuple(fit.tip_point)
    direction, ends = tuple(fit.joint_direction), tuple(fit.range)
    return joint_urdf(KeptJoint(fit.joint, point, direction, fit.pitch, zero, ends), parent, body)


def joint_urdf(joint: KeptJoint, parent: str, body: str) -> str:
    """Its type may also be ``ball`` or ``fixed``. The joints' frames have the parent's axes.

    URDF has no screw and no ball, so the first is a hinge with a slide that mimics it, and the
    second is three hinges.
    """
    parent, body = printable(parent), printable(body)
    if parent == body:
        raise RotBridgeError(f"both frames are '{body}': give --child-frame-id", "no_joint")
    chain, name, zero = _Chain(parent, body, joint.point), f"{body}_joint", joint.zero
    if joint.type == "ball":
        for letter, axis in zip("xyz", np.eye(3), strict=True):
            chain.add(f"{name}_{letter}", "continuous", axis)
    elif joint.is_continuous:
        chain.add(name, "continuous", joint.direction)
    elif joint.type != "fixed":
        kind = "prismatic" if joint.type == "prismatic" else "revolute"
        chain.add(name, kind, joint.direction, joint.range)
    if joint.type == "screw":
        ends = np.multiply(joint.pitch, joint.range)
        slide = chain.add(f"{body}_slide", "prismatic", joint.direction, ends)
        SubElement(slide, "mimic", joint=name, multiplier=_numbers([joint.pitch]), offset="0")
    mount = chain.link(f"{body}_mount", "fixed", body)
    xyz = np.subtract(zero.position, 0.0 if joint.type == "fixed" else joint.point)
    SubElement(mount, "origin", xyz=_numbers(xyz), rpy=_numbers(_roll_pitch_yaw(zero.quaternion)))
    ElementTree.indent(chain.robot)
    return '<?xml version="1.0"?>\n' + ElementTree.tostring(chain.robot, "us-ascii").decode() + "\n"


class _Chain:
    """Joints one after another, all through ``origin``."""

    def __init__(self, parent: str, body: str, origin: Iterable[float]) -> None:
        self.robot = Element("robot", name=body)
        SubElement(self.robot, "link", name=parent)
        self._last, self._origin = parent, origin

    def link(self, name: str, kind: str, child: str) -> Element:
        SubElement(self.robot, "link", name=child)
        joint = SubElement(self.robot, "joint", name=name, type=kind)
        SubElement(joint, "parent", link=self._last)
        SubElement(joint, "child", link=child)
        self._last = child
        return joint

    def add(
        self, name: str, kind: str, axis: Iterable[float], ends: Iterable[float] = ()
    ) -> Element:
        joint = self.link(name, kind, f"{name}_link")
        SubElement(joint, "origin", xyz=_numbers(self._origin), rpy="0 0 0")
        SubElement(joint, "axis", xyz=_numbers(axis))
        self._origin = (0.0, 0.0, 0.0)
        if kind != "continuous":
            lower, upper = _numbers(sorted(ends)).split()
            SubElement(joint, "limit", {"lower": lower, "upper": upper, **_UNKNOWN_LIMITS})
        return joint


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{round(float(value), 10) + 0.0:.12g}" for value in values)


def _roll_pitch_yaw(quaternion: Quaternion) -> tuple[float, float, float]:
    """The roll is what the yaw leaves, which stays right at a pitch of 90°."""
    r = rotation_elements(quaternion)
    yaw = math.atan2(r[3], r[0])
    cos, sin = math.cos(yaw), math.sin(yaw)
    roll = math.atan2(sin * r[2] - cos * r[5], cos * r[4] - sin * r[1])
    return roll, math.atan2(-r[6], cos * r[0] + sin * r[3]), yaw
