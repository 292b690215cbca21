"""The rotational springs and dampers of the bushes, the rubber mounts that make ankles springy."""

from collections.abc import Sequence

from simbench.world.graphics.client import Client


class Springs:
    """Joints that resist with the torque −k q − c q̇, with k in N m/rad and c in N m s/rad.

    Applied as a plain torque, this diverges as soon as a light sole leaves the ground. So each
    joint gets a velocity motor that may use just that much torque, and whose target is the speed at
    which spring and damper cancel: it cannot overshoot, however light the load.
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
        self._coefficients = [
            (k, c, -k / (c + k * step)) for k, c in zip(stiffness, damping, strict=True)
        ]

    def act(self) -> None:
        """Set the motors from the joints' present state. Call it before every physics step."""
        states = self._client.getJointStates(self._body, self._joints)
        speeds, torques = [], []
        for (k, c, relaxation), state in zip(self._coefficients, states, strict=True):
            speeds.append(relaxation * state[0])
            torques.append(abs(k * state[0] + c * state[1]))
        self._client.setJointMotorControlArray(
            self._body,
            self._joints,
            self._client.VELOCITY_CONTROL,
            targetVelocities=speeds,
            forces=torques,
        )
