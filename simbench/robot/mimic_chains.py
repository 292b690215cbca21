"""Shortens chains of mimic joints, in which a leader itself follows another."""

from dataclasses import replace

from simbench.errors import InputError, unknown
from simbench.robot.mends import Mend, Mends
from simbench.robot.tree import Joint, Mimic


def with_mimics_resolved(joints: dict[str, Joint], mends: Mends) -> dict[str, Joint]:
    """Make each mimic joint follow the head of its chain of leaders, or lock it if that is fixed.

    `joints` holds every joint of a URDF, fixed ones included, by the name of its child link.
    """
    by_name, resolved = {joint.name: joint for joint in joints.values()}, {}
    for child, joint in joints.items():
        head, multiplier, offset, seen = joint, 1.0, 0.0, {joint.name}
        while mimic := head.mimic:
            if mimic.leader not in by_name:
                raise unknown("joint to mimic", mimic.leader, by_name, f"joint '{head.name}'")
            if mimic.leader in seen:
                raise InputError(f"joint '{mimic.leader}' ends up mimicking itself")
            multiplier, offset = multiplier * mimic.multiplier, offset + multiplier * mimic.offset
            head = by_name[mimic.leader]
            seen.add(head.name)
        if joint.mimic and head.kind == "fixed":
            mends.add(Mend.LEADERLESS, joint.name)
            joint = replace(joint, mimic=None, lower=offset, upper=offset)
        elif joint.mimic:
            joint = replace(joint, mimic=Mimic(head.name, multiplier, offset))
        resolved[child] = joint
    return resolved
