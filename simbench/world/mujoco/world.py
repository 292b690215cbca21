"""A robot on a floor in MuJoCo, stepped one control period at a time."""

import logging
from collections.abc import Sequence

import mujoco

from simbench.maths.rotations import cross
from simbench.robot.robot import Robot
from simbench.signals import GRAVITY, Array, Truth
from simbench.world.mujoco.bodies import add_bodies, body_name
from simbench.world.mujoco.ground import Ground
from simbench.world.mujoco.readout import MujocoReadout
from simbench.world.mujoco.servos import MujocoServos
from simbench.world.plant_model import PlantModel
from simbench.world.settings import Physics, Plant
from simbench.world.stepping import SteppedWorld
from simbench.world.world import Diverged

_OFF = mujoco.mjtDisableBit
_HUGE_ACCELERATION = int(mujoco.mjtWarning.mjWARN_BADQACC)

if mujoco.get_mju_user_warning() is None:  # or it would write a file into the working folder
    mujoco.set_mju_user_warning(logging.getLogger("mujoco").warning)


class MujocoWorld(SteppedWorld):
    """The world in MuJoCo.

    `mj_step1` works out the poses, contacts and constraints of a state, and `mj_step2` advances it.
    Here a step is the second and then the first, so what is read between steps is up to date.
    """

    _servos: MujocoServos

    def position(self, frame: str) -> Array:
        body, offset = self._homes[frame]
        return self.data.xpos[body] + self.data.xmat[body].reshape(3, 3) @ offset

    def _build(
        self,
        plant_model: PlantModel,
        robot: Robot,
        plant: Plant,
        physics: Physics,
        tracked: Sequence[str],
    ) -> None:
        spec = mujoco.MjSpec()
        spec.compiler.degree = False
        spec.compiler.inertiafromgeom = mujoco.mjtInertiaFromGeom.mjINERTIAFROMGEOM_FALSE
        spec.option.timestep, spec.option.gravity = self._step, (0, 0, -GRAVITY)
        spec.option.disableflags = (
            _OFF.mjDSBL_EULERDAMP  # the joints' damping is implicit already
            | _OFF.mjDSBL_AUTORESET  # which would restart a diverging run in silence
            | _OFF.mjDSBL_ISLAND  # one robot is one island
        )
        add_bodies(spec, plant_model, robot, plant)
        self._servos = MujocoServos(spec, robot, plant, self._substeps)
        self._ground = None
        if plant_model.feet:
            self._ground = Ground(
                spec, plant_model, robot, plant, physics, self.surface, self._substeps
            )
        self._readout = MujocoReadout(spec, plant_model, robot, tracked, self._ground)

        self.model = spec.compile()
        self.data = mujoco.MjData(self.model)
        if self._ground:
            self._ground.attach(self.model, self.data)
        self._readout.attach(self.model, self.data)
        self._servos.attach(self.model, self.data)
        self._homes = {
            frame: (self.model.body(body_name(host)).id, placement.translation)
            for frame, (host, placement) in plant_model.homes.items()
        }
        self._is_pushed, self._warning_counts = False, self.data.warning.number

    def _push(self, frame: str, force: Array, torque: Array) -> None:
        body, _ = self._homes[frame]
        arm = self.position(frame) - self.data.xipos[body]  # from the centre of mass
        self.data.xfrc_applied[body, :3] += force
        self.data.xfrc_applied[body, 3:] += torque + cross(arm, force)
        self._is_pushed = True

    def _advance(self, substep: int) -> None:
        self._servos.before_step(substep)
        mujoco.mj_step2(self.model, self.data)
        self._servos.after_step(substep)
        if self._ground:
            self._ground.collect_contacts(substep)
        if self._is_pushed:
            self.data.xfrc_applied[:], self._is_pushed = 0.0, False
        mujoco.mj_step1(self.model, self.data)

    def _read(self, time: float) -> Truth:
        if self._warning_counts[_HUGE_ACCELERATION]:
            raise Diverged(f"the physics diverged by {time:g} s; try a shorter physics.step")
        truth = self._readout.read(time)
        truth.motor_positions = self._servos.motor_positions()
        truth.servo_torques = self._servos.mean_torques()
        if self._ground:
            self._ground.update_friction(truth.contact_positions)
        return truth
