"""Reads `Truth` out of MuJoCo's sensors."""

from collections.abc import Sequence

import mujoco
import numpy as np

from simbench.maths.motions import POSITION
from simbench.robot.robot import Robot
from simbench.signals import Truth
from simbench.world.mujoco.bodies import body_name, placed
from simbench.world.mujoco.ground import Ground
from simbench.world.plant_model import PlantModel
from simbench.world.readout import FIRST_CONTACT, Contacts, Readout

_SENSOR, _SITE = mujoco.mjtSensor, mujoco.mjtObj.mjOBJ_SITE
_MOTION_SENSORS = (
    _SENSOR.mjSENS_FRAMEPOS,
    _SENSOR.mjSENS_FRAMEQUAT,
    _SENSOR.mjSENS_FRAMELINVEL,
    _SENSOR.mjSENS_FRAMEANGVEL,
)
_AS_MOTION = np.array([0, 1, 2, 4, 5, 6, 3, 7, 8, 9, 10, 11, 12])  # MuJoCo's quaternions are wxyz


class MujocoReadout(Readout):
    """The reader of the true state, which adds its sensors to a `spec` that has the robot.

    Call `attach` once it is compiled. `ground` is None for a robot on a pivot, whose mount gives
    the contact force.
    """

    def __init__(
        self,
        spec: mujoco.MjSpec,
        plant_model: PlantModel,
        robot: Robot,
        tracked: Sequence[str],
        ground: Ground | None,
    ) -> None:
        super().__init__(plant_model, robot, tracked)
        self._ground, self._root = ground, body_name(next(iter(plant_model.bodies)))
        for index, (body, placement) in enumerate(self.frames):
            site = spec.body(body_name(body)).add_site(name=f"frame {index}", **placed(placement))
            for kind in _MOTION_SENSORS:
                spec.add_sensor(type=kind, objtype=_SITE, objname=site.name)
        if not ground:
            spec.body(self._root).add_site(name="mount")
            spec.add_sensor(name="mount", type=_SENSOR.mjSENS_FORCE, objtype=_SITE, objname="mount")

    def attach(self, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        """Take hold of the compiled model."""
        self._data, self._com = data, data.body(self._root).subtree_com
        starts = model.sensor_adr[model.sensor_type == int(_SENSOR.mjSENS_FRAMEPOS)]
        self._motions = starts[:, None] + _AS_MOTION
        joints = [model.joint(name).id for name in self.joints]
        self._angles = model.jnt_qposadr[joints].astype(np.intp)
        self._speeds = model.jnt_dofadr[joints].astype(np.intp)

    def read(self, time: float) -> Truth:
        """Read the state after a control period."""
        data = self._data
        motions = data.sensordata[self._motions]
        if self._ground:
            contacts = self._ground.read()
        else:
            upward = data.sensor("mount").data[2:].copy()
            contacts = Contacts(upward, None, motions[FIRST_CONTACT, POSITION])
        angles, speeds = data.qpos[self._angles], data.qvel[self._speeds]
        return self.truth(time, motions, self._com.copy(), angles, speeds, contacts)
