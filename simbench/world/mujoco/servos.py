"""The motors in MuJoCo, with their rotors and gears.

MuJoCo's position actuators are springs, which cannot be both stiff and limited in torque. But dry
friction is just such a force: whatever stops a motion within the step, up to a bound. So each servo
is the friction of a tendon on its motor, and is told which speed to reach in place of zero.
"""

import mujoco
import numpy as np

from simbench.maths.compiled import kernel
from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.gears import gear_spring
from simbench.world.mujoco.softness import rigid, spring
from simbench.world.servos import POSITION_GAIN, Servos
from simbench.world.settings import Plant

_LEAST_GAP = 1e-9  # rad; MuJoCo refuses an empty range
_FIRMNESS = (
    100  # how much less a servo or a joint's friction slips than MuJoCo's firmest constraint
)


class MujocoServos(Servos):
    """The motors, which add themselves to a `spec` that has the robot and no tendons.

    Call `attach` once it is compiled. With play in the joints, each rotor is a body of its own,
    and its gear is a tendon to the link, whose limits are springs.
    """

    def __init__(self, spec: mujoco.MjSpec, robot: Robot, plant: Plant, substeps: int) -> None:
        moving = {joint.name for joint in spec.joints}
        super().__init__(robot, plant, moving, spec.option.timestep, substeps)
        self._has_play = plant.has_play
        self._motors = [f"{name}.rotor" if plant.has_play else name for name in self._names]
        inertias = robot.rotor_inertias[self._driven]
        frictions = (robot.joint_friction + plant.coulomb_friction)[self._driven]
        for name, inertia, friction in zip(self._motors, inertias, frictions, strict=True):
            if plant.has_play:
                rotor = spec.worldbody.add_body(mass=1.0, inertia=[inertia] * 3)
                rotor.explicitinertial, motor = True, rotor.add_joint(name=name)
            else:
                motor = spec.joint(name)
                motor.armature += inertia
            servo = spec.add_tendon()
            servo.wrap_joint(name, 1.0)
            motor.frictionloss = friction
            for part in (motor, servo):
                part.solref_friction, part.solimp_friction = rigid(self._step)
        if plant.has_play:
            self._add_gears(spec, plant, inertias)
        self._applied = np.zeros((substeps, len(self._driven)))

    def _add_gears(self, spec: mujoco.MjSpec, plant: Plant, inertias: Array) -> None:
        half_gap = max(plant.joint_backlash, _LEAST_GAP) / 2
        springs = gear_spring(plant, inertias, self._step)
        for joint, motor, k, c in zip(self._names, self._motors, *springs, strict=True):
            gear = spec.add_tendon(range=(-half_gap, half_gap))
            gear.wrap_joint(joint, 1.0)
            gear.wrap_joint(motor, -1.0)
            gear.solref_limit, gear.solimp_limit = spring(k, c, self._step)

    def attach(self, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        """Take hold of the compiled model, and put the joints at their standing positions."""
        count = len(self._driven)
        for joint, motor, position in zip(self._names, self._motors, self._start, strict=True):
            data.joint(joint).qpos = data.joint(motor).qpos = position
        model.dof_invweight0[model.dof_frictionloss > 0] /= _FIRMNESS
        model.tendon_invweight0[:count] /= _FIRMNESS
        model.tendon_invweight0[count:] = 1.0  # the gears', as `spring` needs
        self._data, self._bounds = data, model.tendon_frictionloss[:count]
        self._dofs = np.array([model.joint(name).dofadr[0] for name in self._motors], dtype=int)
        self._motor_positions, self._motor_speeds = (
            data.ten_length[:count],
            data.ten_velocity[:count],
        )
        # MuJoCo lists the equalities first, then the joints' friction, then the tendons'.
        first = model.neq + np.count_nonzero(model.dof_frictionloss)
        self._rows, self._model = slice(first, first + count), model
        self._switch_control()

    def before_step(self, substep: int) -> None:
        """Set the motors for the physics step of this index in the period, counted from 0."""
        if self._by_gains:
            self._close_loop(substep, self._motor_positions, self._motor_speeds)
        if self._by_torque:
            self._data.qfrc_applied[self._dofs] = self._torques[substep]
            return
        wanted = self._data.efc_aref[self._rows]
        _aim(
            self._positions[substep],
            self._speeds[substep],
            self._motor_positions,
            self._motor_speeds,
            self._top_speeds,
            self._step,
            wanted,
        )
        # From the last step's accelerations, the solver would need ten times the iterations.
        self._data.qacc_warmstart[self._dofs] = wanted

    def after_step(self, substep: int) -> None:
        """Read the torques that the position servos used in the physics step."""
        if not self._by_torque:
            self._applied[substep] = self._data.efc_force[self._rows]

    def mean_torques(self) -> Array | None:
        """Average the position servos' torques over the period, N m; None under torque control."""
        if self._by_torque:
            return self._mean_of_drives()
        return self._torques_of_all_joints(np.add.reduce(self._applied) / len(self._applied))

    def motor_positions(self) -> Array | None:
        """Return the motors' positions, rad, shape (joints,); None if they are the links'."""
        return self._positions_of_all_joints(self._motor_positions) if self._has_play else None

    def _switch_control(self) -> None:
        # A tendon with no friction has no constraint, so the constraints have to be listed anew.
        self._bounds[:] = 0.0 if self._by_torque else np.maximum(self._servo_limits, 1e-12)
        self._data.qfrc_applied[:] = 0.0
        mujoco.mj_step1(self._model, self._data)


@kernel
def _aim(
    q_set: Array, v_set: Array, q: Array, v: Array, top_speeds: Array, step: float, wanted: Array
) -> None:
    """Fill in the acceleration that each servo wants."""
    for j in range(len(wanted)):
        speed = v_set[j] + POSITION_GAIN * (q_set[j] - q[j]) / step
        wanted[j] = (min(max(speed, -top_speeds[j]), top_speeds[j]) - v[j]) / step
