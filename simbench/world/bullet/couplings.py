"""Joints that are geared to each other."""

from collections.abc import Mapping

from simbench.robot.robot import Robot
from simbench.world.graphics.client import Client

_CORRECTION = 1.0  # factor on the share of a gear's drift that the solver removes in each step


def couple(client: Client, follower: tuple[int, int], leader: tuple[int, int], ratio: float) -> int:
    """Make one joint move at `ratio` times another's speed, and return the constraint's id.

    Each joint is given as the id of its body and its index there.
    """
    origin = (0, 0, 0)
    gear = client.createConstraint(*follower, *leader, client.JOINT_GEAR, (1, 0, 0), origin, origin)
    client.changeConstraint(gear, gearRatio=-ratio, maxForce=1e6)
    return int(gear)


def couple_mimics(client: Client, body: int, joint_ids: Mapping[str, int], robot: Robot) -> None:
    """Tie each unwelded mimic joint to its leader, so that either moves and loads the other."""
    for index, _, mimic in robot.mimics:
        if (follower := joint_ids.get(robot.joints[index])) is not None:
            leader = joint_ids[mimic.leader]
            gear = couple(client, (body, follower), (body, leader), mimic.multiplier)
            client.changeConstraint(gear, relativePositionTarget=mimic.offset, erp=_CORRECTION)
