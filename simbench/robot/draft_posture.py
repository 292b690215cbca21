"""Finds a posture to stand in: knees bent, feet level, and the weight over them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pinocchio as pin

from simbench.robot.tree import Tree, chain, pose
from simbench.robot.urdf_writer import pinocchio_model
from simbench.signals import Array

# How far below its hip a foot stands, as a share of the length of thigh and shin. Each is
# tried in turn, until the joints' limits allow it.
_CROUCHES_ON_BALLS, _CROUCHES_ON_SOLES = (0.75, 0.85, 0.95, 0.6), (0.94, 0.98)
# A given posture is kept within bounds on its crouch, on how far a biped's weight is from the
# middle of its soles (both as such shares), and on how far levelling the feet moves a joint (rad).
_GIVEN_CROUCH, _MOST_LEAN, _MOST_LEVELLING = (0.45, 0.99), 0.08, 0.15
_HEIGHT_TOLERANCE = 1e-3  # m
_TILT_WEIGHT = 30.0  # m/rad, on a sole's tilt in the least squares
_POSTURE_WEIGHT = 1e-3  # m/rad, on a joint's distance from zero


class Crouch:
    """The search for a robot's standing posture, by inverse kinematics within the joints' limits.

    Each of the `feet` ends a leg of two joints or more. `sole_middle` is how far ahead of its frame
    the middle of a sole is, m, and None for ball feet. `given` holds a maker's joint positions.
    """

    def __init__(
        self,
        tree: Tree,
        feet: Sequence[str],
        sole_middle: float | None = None,
        given: Mapping[str, float] | None = None,
    ) -> None:
        self._model = model = pinocchio_model(tree)
        self._data, self._sole_middle = model.createData(), sole_middle
        self._frames = [model.getFrameId(foot, pin.FrameType.BODY) for foot in feet]
        self._legs = [[model.getJointId(j.name) for j in chain(tree, foot)][::-1] for foot in feet]
        self._lower, self._upper = np.clip(
            [model.lowerPositionLimit, model.upperPositionLimit], -1e3, 1e3
        )
        self._q, self._to_middle = pin.neutral(model), np.array([sole_middle or 0.0, 0, 0])
        self._given = np.array([(given or {}).get(name, 0.0) for name in list(model.names)[2:]])

    def posture(self) -> dict[str, float]:
        """Return the position of each leg joint that leaves zero, rad or m, by name.

        It is empty if the joints' limits allow no crouch with the feet level.
        """
        shares = _CROUCHES_ON_BALLS if self._sole_middle is None else _CROUCHES_ON_SOLES
        if not (self._level_given() or any(map(self._crouch, shares))):
            return {}
        model, lower, upper = self._model, np.ceil(self._lower * 1e4), np.floor(self._upper * 1e4)
        q = np.clip(np.round(self._q * 1e4), lower, upper) / 1e4  # rounded within the limits
        places = {model.names[joint]: model.idx_qs[joint] for leg in self._legs for joint in leg}
        return {
            n: float(q[i]) for n, i in places.items() if lower[i] < upper[i] and abs(q[i]) > 2e-4
        }

    def _level_given(self) -> bool:
        """Level the feet of the given posture, and tell whether it is then one to stand in."""
        if not self._given.any():
            return False
        targets = self._feet_at(self._given)
        middle = np.mean([foot.act(self._to_middle) for foot in targets], 0)
        floor, (least, most) = middle[2], _GIVEN_CROUCH
        lean = np.linalg.norm((pin.centerOfMass(self._model, self._data, self._q) - middle)[:2])
        for leg, target in zip(self._legs, targets, strict=True):
            _, hip, reach = self._thigh_and_shin(leg, target.translation)
            would_topple = len(targets) == 2 and lean > _MOST_LEAN * reach
            if would_topple or not least < (hip[2] - floor) / reach < most:
                return False
            target.translation = np.array([*target.translation[:2], floor])
        for frame, leg, target in zip(self._frames, self._legs, targets, strict=True):
            self._reach(frame, leg, None, target)
        return self._is_on(targets) and np.abs(self._q[7:] - self._given).max() < _MOST_LEVELLING

    def _feet_at(self, positions: Array | float) -> list[pin.SE3]:
        """Where the feet are at these joint positions, and the level attitude of their heading."""
        self._q[7:] = positions
        pin.framesForwardKinematics(self._model, self._data, self._q)
        feet = (self._data.oMf[frame] for frame in self._frames)
        return [pose(f.translation, (0, 0, np.arctan2(*f.rotation[1::-1, 0]))) for f in feet]

    def _crouch(self, share: float) -> bool:
        """Bend the legs to a share of their length, and tell whether the feet got there."""
        model, data, q = self._model, self._data, self._q
        targets = self._feet_at(0.0)
        knees = self._aim(targets, share)
        q[7:] = np.clip(self._given, self._lower[7:], self._upper[7:])
        for _ in range(4 if len(targets) == 2 else 1):  # a biped's feet go under its weight
            for frame, leg, knee, target in zip(
                self._frames, self._legs, knees, targets, strict=True
            ):
                self._reach(frame, leg, knee, target)
            x, y, _ = targets[0].translation - targets[1].translation
            ahead = np.array([y, -x, 0.0]) / (np.hypot(x, y) or 1.0)
            middle = np.mean([target.act(self._to_middle) for target in targets], 0)
            shift = ahead * (ahead @ (pin.centerOfMass(model, data, q) - middle))
            for target in targets:
                target.translation = target.translation + shift
        return self._is_on(targets)

    def _is_on(self, targets: Sequence[pin.SE3]) -> bool:
        reached = np.array([foot.translation for foot in self._feet_at(self._q[7:])])
        misses = reached - [target.translation for target in targets]
        aside = np.inf if self._sole_middle is None else 10 * _HEIGHT_TOLERANCE
        return bool((np.abs(misses) < (aside, aside, _HEIGHT_TOLERANCE)).all())

    def _aim(self, targets: Sequence[pin.SE3], share: float) -> list[int]:
        """Move the feet from their places at zero to where they should stand; return the knees."""
        knees, heights = [], []
        for leg, target in zip(self._legs, targets, strict=True):
            knee, hip, reach = self._thigh_and_shin(leg, target.translation)
            drop, bent = hip[2] - target.translation[2], reach * share
            if drop < 0.3 * reach:  # the leg does not hang down at zero
                target.translation, drop = self._data.oMi[leg[knee - 1]].translation, bent
            knees.append(leg[knee])
            heights.append(hip[2] - min(drop, bent))
        for target in targets:
            target.translation = np.array([*target.translation[:2], max(heights)])
        return knees

    def _thigh_and_shin(self, leg: Sequence[int], foot: Array) -> tuple[int, Array, float]:
        """The knee's index in the leg, the hip's position, and the length of thigh and shin."""
        places = np.array([self._data.oMi[j].translation for j in leg])
        above, below = (np.linalg.norm(places - end, axis=1) for end in (places[0], foot))
        knee = int(np.minimum(above, below).argmax())
        hip = places[0]
        if self._sole_middle is not None:  # a biped's first joints may lie well above its thigh
            axis = self._axis(leg[knee])
            parallel = (i for i in range(knee + 1) if abs(self._axis(leg[i]) @ axis) > 0.9)
            hip = places[next(parallel)]
        return knee, hip, np.linalg.norm(places[knee] - hip) + below[knee]

    def _axis(self, joint: int) -> Array:
        """The axis about which a joint turns, in the base's frame."""
        pin.computeJointJacobians(self._model, self._data)
        return np.array(self._data.J[3:, self._model.idx_vs[joint]])

    def _reach(self, frame: int, leg: Sequence[int], knee: int | None, target: pin.SE3) -> None:
        """Put a foot on its target: a biped's knee forward, and others inward, if they can be.

        With no `knee`, the leg moves as little as it can.
        """
        from scipy.optimize import least_squares  # slow to import, and seldom needed

        model, data, q = self._model, self._data, self._q
        places = np.array([model.idx_qs[joint] for joint in leg])
        places = places[self._lower[places] < self._upper[places]]
        bounds = np.maximum(self._lower[places], -np.pi), np.minimum(self._upper[places], np.pi)
        if not len(places) or (bounds[0] >= bounds[1]).any():
            return

        rest = np.clip(q[places], *bounds) if knee is None else 0.0

        def residuals(positions: Array) -> Array:
            q[places] = positions
            pin.forwardKinematics(model, data, q)
            foot = pin.updateFramePlacement(model, data, frame)
            turn = pin.log3(target.rotation.T @ foot.rotation) * (self._sole_middle is not None)
            miss = foot.translation - target.translation
            return np.concatenate(
                [miss * (1, 1, 10), _TILT_WEIGHT * turn, _POSTURE_WEIGHT * (positions - rest)]
            )

        if knee is None:
            q[places] = least_squares(residuals, rest, bounds=bounds, max_nfev=60).x
            return
        inward = -target.translation * (1, 1, 0) if len(self._legs) > 2 else np.array([-1, 0, 0])
        wanted = inward if self._sole_middle is None else target.rotation[:, 0]
        found = []
        for bend in (0.8, -0.8):
            start = np.clip(bend * (places == model.idx_qs[knee]), *bounds)
            positions = least_squares(residuals, start, bounds=bounds, max_nfev=60).x
            miss = np.linalg.norm(residuals(positions)[:6])
            found.append((round(miss, 2), -float(wanted @ data.oMi[knee].translation), positions))
        q[places] = min(found, key=lambda option: option[:2])[2]
