"""What is added to a URDF's links: the frames of robot.toml, and mass where a body has none."""

from dataclasses import replace

import pinocchio as pin

from simbench.errors import InputError, unknown
from simbench.robot.description import Description
from simbench.robot.mends import Mend, Mends
from simbench.robot.tree import Joint, Link, Tree, merge, pose

_TOKEN_MASS, _TOKEN_RADIUS = 1e-3, 0.02  # kg and m, of a ball


def with_frames(tree: Tree, description: Description) -> Tree:
    """Add a massless link for each of the description's `[frames]`."""
    tree = dict(tree)
    for name, frame in description.frames.items():
        if frame.parent not in tree:
            raise unknown("frame", frame.parent, tree, f"frames.{name}.parent")
        joint = Joint(f"{name}_frame", "fixed", frame.parent, pose(frame.position, frame.rpy))
        if (link := tree.get(name)) and not (link.joint and link.joint.name == joint.name):
            raise InputError("the URDF has a link of this name already", f"frames.{name}")
        tree[name] = Link(joint)
    return tree


def with_token_masses(tree: Tree, mends: Mends) -> Tree:
    """Give 1 g to each rigid body that has no mass, which PyBullet would pin to the world."""
    bodies, _ = merge(tree, {})
    massless = [name for name, body in bodies.items() if body.inertia.mass <= 0]
    mends.add(Mend.MASSLESS, *massless)
    token = pin.Inertia.FromSphere(_TOKEN_MASS, _TOKEN_RADIUS)
    return {n: replace(link, inertia=token) if n in massless else link for n, link in tree.items()}
