"""What a robot's URDF or MJCF says, before its robot.toml adds the rest."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from simbench.errors import InputError
from simbench.robot.additions import with_frames
from simbench.robot.description import Description
from simbench.robot.tree import Tree, chain, moving_joints


@dataclass(frozen=True)
class ModelFile:
    """A robot's links, and the text of a URDF that gives them. Only an MJCF has the rest."""

    path: Path
    tree: Tree
    urdf: str
    key: Literal["urdf", "mjcf"] = "urdf"  # that names such a file in robot.toml
    imu: str | None = None
    reference: dict[str, float] = field(default_factory=dict)  # joint positions as modelled
    keyframe: dict[str, float] = field(default_factory=dict)  # joint positions when standing
    rotor_inertias: dict[str, float] = field(default_factory=dict)
    couplings: dict[str, str] = field(default_factory=dict)  # by joint: a drive that the tree lacks
    is_planar: bool = False

    def posture(self) -> dict[str, float]:
        """Return the keyframe or else the reference, within limits, for joints that leave zero."""
        joints = moving_joints(self.tree)
        clipped = {
            name: float(np.clip(position, joints[name].lower, joints[name].upper))
            for name, position in (self.keyframe or self.reference).items()
        }
        return {name: q for name, q in clipped.items() if q and not joints[name].mimic}

    def bends(self) -> dict[str, float]:
        """Return how far each joint of the posture is from its reference, rad or m."""
        posture = self.posture()
        return {name: posture.get(name, 0.0) - ref for name, ref in self.reference.items()}

    def require_direct_drive(self, tree: Tree, feet: Iterable[str]) -> None:
        """Refuse legs that would move wrongly without a tendon or an equality that is left out."""
        for joint in (j for foot in feet if foot in tree for j in chain(tree, foot)):
            if cause := self.couplings.get(joint.name):
                raise InputError(
                    f"{self.path}: the {cause} drives the leg joint '{joint.name}', and simbench"
                    " cannot simulate that. Use a model with one motor in each joint of the legs"
                )

    def completed(self, description: Description) -> Description:
        """Fill in the IMU, joint positions and rotor inertias that a robot.toml leaves unsaid."""
        self.require_direct_drive(with_frames(self.tree, description), description.contacts)
        rotors = self.rotor_inertias | description.servos.rotor_inertias
        changes = {
            "imu": description.imu or self.imu,
            "posture": self.posture() | description.posture,
            "servos": description.servos.model_copy(update={"rotor_inertias": rotors}),
        }
        return description.model_copy(update=changes)
