"""Drafts the robot.toml of a bare URDF or MJCF: its likely IMU, feet and standing posture."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.draft_feet import ball_of, likely_feet, sole_of, tip_of
from simbench.robot.draft_posture import Crouch
from simbench.robot.model_file import ModelFile
from simbench.robot.standing import require_upright
from simbench.robot.tree import Joint, Link, Tree, chain, placements, rezeroed, words

_NOTES = {
    "frames": "the model has no frames where the feet touch the ground",
    "posture": "rad: knees bent, and the weight over the feet",
    "soles": "m from each contact frame; measure yours",
    "point_feet": "m; measure yours",
}


def draft_for(model: ModelFile) -> str:
    """Write the message, with a draft, for a model that was given in place of a robot.toml."""
    kind = model.key.upper()
    return (
        f"{model.path}: give a robot.toml that names this {kind}, not the {kind} itself. Here is a"
        " draft, guessed from its names and shapes. Check it, and save it as robot.toml:\n\n"
        + draft(model)
    )


def draft(model: ModelFile) -> str:
    """Guess the robot.toml of a model. Its comments say what could not be guessed, and why."""
    tree = rezeroed(model.tree, model.reference)
    lines = [f"{model.key} = {_toml_value(model.path.as_posix())}"]
    if imu := model.imu or _likely_imu(tree):
        lines.append(f"imu = {_toml_value(imu)}")
    else:
        base = _toml_value(next(iter(tree)))
        lines.append(f"imu = {base} # the base, as no link is named as an IMU")
    if model.is_planar:
        lines.append('mount = "planar"')
    if not (feet := likely_feet(rezeroed(tree, model.bends()))):
        return "\n".join([*lines, "# No legs were found, so there are no contacts to stand on."])
    model.require_direct_drive(tree, feet)
    try:
        feet, tables = _standing_tables(model, tree, feet)
    except InputError as error:
        lines += [f"contacts = {_toml_value(feet)}", f"# It cannot stand: {error}."]
        return "\n".join(lines)
    lines.append(f"contacts = {_toml_value(feet)}")
    for name, table in tables.items():
        if table:
            lines += ["", f"[{name}] # {_NOTES[name]}"]
            lines += [f"{_toml_key(key)} = {_toml_value(value)}" for key, value in table.items()]
    return "\n".join(lines)


def _likely_imu(tree: Tree) -> str | None:
    """Of the links named as IMUs, the nearest to the base; an accelerometer before a gyro."""
    kinds = ("imu", "accelerometer", "gyro", "gyroscope", "xsens", "vectornav", "microstrain")
    named = [name for name in tree if words(name) & set(kinds)]
    return min(
        named,
        key=lambda n: (len(list(chain(tree, n))), "gyro" in n.lower(), len(n)),
        default=None,
    )


def _standing_tables(
    model: ModelFile, tree: Tree, feet: list[str]
) -> tuple[list[str], dict[str, Any]]:
    """The contact frames, and the tables that a simulation needs. `tree` is zero as modelled."""
    bent = rezeroed(tree, model.bends())
    at = placements(bent)
    whole = sum((at[name].act(link.inertia) for name, link in tree.items()), pin.Inertia.Zero())
    require_upright(whole.lever, np.array([tip_of(bent, foot) for foot in feet]))
    flat = len(feet) == 2 and all(len(list(chain(tree, foot))) >= 4 for foot in feet)
    shapes = [sole_of(tree, foot, feet) if flat else ball_of(bent, foot) for foot in feet]
    tree, contacts, frames = dict(tree), [], {}
    for foot, (offset, _) in zip(feet, shapes, strict=True):
        name = foot
        if offset:
            while name in tree:
                name += "_sole" if flat else "_ball"
            tree[name] = Link(Joint(f"{name}_frame", "fixed", foot, offset))
            frames[name] = {"parent": foot, "position": offset.translation}
            if (rpy := pin.rpy.matrixToRpy(offset.rotation)).round(4).any():
                frames[name]["rpy"] = rpy
        contacts.append(name)
    size = shapes[0][1]
    middle = (size["ahead"] - size["behind"]) / 2 if flat else None
    posture = _leg_posture(model, tree, contacts, middle)
    return contacts, {"frames": frames, "posture": posture, "soles" if flat else "point_feet": size}


def _leg_posture(
    model: ModelFile, tree: Tree, contacts: list[str], sole_middle: float | None
) -> dict[str, float]:
    """The legs' positions from the file's own zeros, with each that overrules its keyframe."""
    bends = Crouch(tree, contacts, sole_middle, model.bends() if model.keyframe else {}).posture()
    named = bends | model.posture() if bends else {}
    legs = [joint.name for foot in contacts for joint in reversed(list(chain(tree, foot)))]
    return {n: bends.get(n, 0.0) + model.reference.get(n, 0.0) for n in legs if n in named}


def _toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml_value(name)


def _toml_value(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml_value(v)}" for key, v in value.items()) + " }"
    if isinstance(value, list | np.ndarray):
        return f"[{', '.join(map(_toml_value, value))}]"
    return str(round(float(value), 4) + 0.0)
