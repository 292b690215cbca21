"""What drives the joints of a compiled MJCF: actuators, equalities and tendons."""

import math
from typing import Any

import numpy as np
from mujoco import mjtBias, mjtDyn, mjtEq, mjtGain, mjtJoint, mjtObj, mjtTrn, mjtWrap

from simbench.errors import InputError
from simbench.robot.mends import Mend, Mends
from simbench.robot.tree import Joint, Mimic

_ON_JOINTS = (mjtTrn.mjTRN_JOINT, mjtTrn.mjTRN_JOINTINPARENT)
_UNLIMITED = np.array([-math.inf, math.inf])


class Drives:
    """The drives of the robot whose top body has the index `root`.

    Attributes:
        rotor_inertias: The armature of each joint that has one, kg m².
        couplings: For each joint that a tendon or a curved equality moves, the name of that.
    """

    def __init__(self, model: Any, root: int, joint_names: dict[int, str], mends: Mends) -> None:
        self._model, self._names, self._mends = model, joint_names, mends
        self._on_robot = model.body_rootid == root
        self.rotor_inertias: dict[str, float] = {}
        self.couplings: dict[str, str] = {}
        self._mimics: dict[int, Mimic] = {}
        self._locks: dict[int, float] = {}
        for index in np.flatnonzero(model.eq_active0).tolist():
            self._read_equality(index)
        for index in range(model.ntendon):
            self._read_tendon(index)
        for index, kind in enumerate(map(mjtTrn, model.actuator_trntype)):
            if kind not in _ON_JOINTS:
                mends.add(Mend.LEFT_OUT, f"actuator '{model.actuator(index).name or index}'")

    def joint(self, index: int, parent: str) -> Joint:
        """Describe a hinge or a slide, at the origin of the link `parent`."""
        model, name = self._model, self._names[index]
        joint, actuators = model.joint(index), actuators_of(model, index)
        lower, upper = joint.range if joint.limited[0] else _UNLIMITED
        if index in self._locks:
            lower = upper = self._locks[index]
        torques = sum(map(self._torque_range, actuators)) if actuators else _UNLIMITED
        if model.jnt_actfrclimited[index]:
            torques = np.clip(torques, *model.jnt_actfrcrange[index])
        weaker, stronger = np.sort(np.abs(torques))
        if weaker < 0.99 * stronger:
            self._mends.add(Mend.UNEVEN, name)
        if math.isinf(effort := weaker or stronger or math.inf) and index not in self._mimics:
            self._mends.add(Mend.UNRATED, name)
        if joint.stiffness[0]:
            self._mends.add(Mend.SPRING, name)
        armature, damping = joint.armature[0], joint.damping[0]
        for actuator in actuators:
            gear = model.actuator(actuator).gear[0]
            armature += gear**2 * model.actuator_armature[actuator]
            damping += gear**2 * model.actuator_damping[actuator]
        if armature > 0:
            self.rotor_inertias[name] = float(armature)
        return Joint(
            name,
            "prismatic" if joint.type[0] == mjtJoint.mjJNT_SLIDE else "revolute",
            parent,
            axis=tuple(joint.axis),
            lower=lower,
            upper=upper,
            effort=effort,
            mimic=self._mimics.get(index),
            damping=damping,
            friction=joint.frictionloss[0],
        )

    def _torque_range(self, index: int) -> Any:
        """The least and greatest torque of one actuator. Only a motor's control is a force."""
        actuator, forces = self._model.actuator(index), _UNLIMITED
        is_motor = (
            actuator.gaintype[0] == mjtGain.mjGAIN_FIXED
            and actuator.biastype[0] == mjtBias.mjBIAS_NONE
            and actuator.dyntype[0] != mjtDyn.mjDYN_INTEGRATOR
        )
        if is_motor and actuator.ctrllimited[0]:
            forces = actuator.gainprm[0] * actuator.ctrlrange
        if actuator.forcelimited[0]:
            forces = np.clip(forces, *actuator.forcerange)
        return np.sort(actuator.gear[0] * forces) if actuator.gear[0] else np.zeros(2)

    def _read_equality(self, index: int) -> None:
        model = self._model
        kind, first, second = model.eq_type[index], model.eq_obj1id[index], model.eq_obj2id[index]
        label = f"equality '{model.equality(index).name or index}'"
        if kind == mjtEq.mjEQ_JOINT and first in self._names:
            # first - its ref = offset + ratio (second - its ref) + higher powers
            offset, ratio, *curve = model.eq_data[index, :5]
            refs = model.qpos0[model.jnt_qposadr[[first, second]]]
            offset += refs[0] - ratio * refs[1] * (second >= 0)
            if second < 0 or not (ratio or any(curve)):
                self._locks[first] = offset
                return
            if actuators_of(model, first) and not actuators_of(model, second) and ratio:
                first, second, ratio, offset = second, first, 1 / ratio, -offset / ratio
            if second in self._names and first not in self._mimics and not any(curve):
                self._mimics[first] = Mimic(self._names[second], ratio, offset)
                return
            self.couplings |= {self._names[j]: label for j in (first, second) if j in self._names}
        elif kind in (mjtEq.mjEQ_CONNECT.value, mjtEq.mjEQ_WELD.value):
            by_site = model.eq_objtype[index] == mjtObj.mjOBJ_SITE
            bodies = model.site_bodyid[[first, second]] if by_site else [first, second]
            if self._on_robot[bodies].all() and self._joints_between(bodies):
                one, other = (model.body(body).name for body in bodies)
                raise InputError(
                    f"the {label} makes a closed chain of '{one}' and '{other}', and simbench"
                    " takes only trees. Use a model with one motor in each joint"
                )
        self._mends.add(Mend.LEFT_OUT, label)

    def _read_tendon(self, index: int) -> None:
        model = self._model
        path = model.tendon_adr[index] + np.arange(model.tendon_num[index])
        kinds, parts = model.wrap_type[path], model.wrap_objid[path]
        joints = set(parts[kinds == mjtWrap.mjWRAP_JOINT.value])
        bodies = model.site_bodyid[parts[kinds == mjtWrap.mjWRAP_SITE.value]]
        joints |= self._joints_between(bodies[self._on_robot[bodies]])
        label = f"tendon '{model.tendon(index).name or index}'"
        self._mends.add(Mend.LEFT_OUT, label)
        pulled = model.actuator_trnid[model.actuator_trntype == mjtTrn.mjTRN_TENDON.value, 0]
        ties = (model.eq_type == mjtEq.mjEQ_TENDON.value) & model.eq_active0.astype(bool)
        lower, upper = model.tendon_range[index]
        is_rod = model.tendon_limited[index] and upper - lower < 0.01 * abs(upper)
        driven = {*pulled, *model.eq_obj1id[ties], *model.eq_obj2id[ties]}
        if index in driven or is_rod or model.tendon_stiffness[index]:
            self.couplings |= {self._names[j]: label for j in joints if j in self._names}

    def _joints_between(self, bodies: Any) -> set[int]:
        """The joints that move some of these bodies and not the others."""
        moved = np.zeros(self._model.njnt)  # how many of the bodies each joint moves
        for body in bodies:
            while body:
                moved += self._model.jnt_bodyid == body
                body = self._model.body_parentid[body]
        return set(np.flatnonzero((moved > 0) & (moved < len(bodies))).tolist())


def actuators_of(model: Any, joint: int) -> list[int]:
    on_joint = np.flatnonzero(model.actuator_trnid[:, 0] == joint)
    return [int(i) for i in on_joint if mjtTrn(model.actuator_trntype[i]) in _ON_JOINTS]
