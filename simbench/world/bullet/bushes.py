"""The rotational springs and dampers of the bushes, the rubber mounts that make ankles springy."""

from collections.abc import Sequence

from simbench.world.bullet.client import Client


class Springs:
    """Joints that resist with the torque −k q − c q̇, where q is the joint's angle.

    Applied as a plain torque, this diverges as soon as a light sole leaves the ground. So each
    joint gets a velocity motor that may use just that much torque, and whose target is the speed
    at which spring and damper cancel: it cannot overshoot, however light the load.

    Args:
        client: The connection to PyBullet.
        body: The robot's id in it.
        joints: PyBullet's indices of the sprung joints.
        stiffness: k for each joint, N m/rad.
        damping: c for each joint, N m s/rad.
        step: The physics step, s.
    """

    def __init__(
        self,
        client: Client,
        body: int,
        joints: Sequence[int],
        stiffness: Sequence[float],
        damping: Sequence[float],
        step: float,
    ) -> None:
        self._client, self._body, self._joints = client, body, list(joints)
        self._laws = [(k, c, -k / (c + k * step)) for k, c in zip(stiffness, damping, strict=True)]

    def act(self) -> None:
        """Set the motors from the joints' present state. Call it before every physics step."""
        states = self._client.getJointStates(self._body, self._joints)
        speeds, torques = [], []
        for (k, c, relaxation), state in zip(self._laws, states, strict=True):
            speeds.append(relaxation * state[0])
            torques.append(abs(k * state[0] + c * state[1]))
        self._client.setJointMotorControlArray(
            self._body,
            self._joints,
            self._client.VELOCITY_CONTROL,
            targetVelocities=speeds,
            forces=torques,
        )
