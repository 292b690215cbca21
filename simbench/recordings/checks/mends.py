"""What may be wrong with each witness, and the witnesses as they would be with that undone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, combinations, permutations, product
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.recordings.checks.fitting import (
    SUSPECT,
    Fitter,
    legs_mounting,
    snapped,
    truth_mountings,
)
from simbench.recordings.checks.pairs import FORCE, SWAY, TURN, VELOCITY
from simbench.recordings.checks.pose_mixups import undone_mixups
from simbench.recordings.checks.witnesses import IMU, LEGS, STEP, TRUTH, Witnesses, between
from simbench.recordings.mapping import Mapping
from simbench.recordings.truth_calibration import UPRIGHT, vector_text
from simbench.robot.robot import Robot
from simbench.signals import Array

# Smaller errors than these are as likely to be a model's, or a foot's slip.
_LEAST_TURN, _LEAST_TURN_BY_LEGS = 0.03, 0.15  # rad
_LEAST_OFFSET = 0.03  # m
_LEAST_JOINT_OFFSET = 0.08  # rad or m
_LEAST_SCALE = 0.15  # as its logarithm
_LEAST_DELAY = 0.03  # s


_SCALED = (  # the witness, its fields, the mapping's channel, and the quantities that show a scale
    (IMU, "imu", "gyro", "gyro", [TURN]),
    (IMU, "imu", "accel", "accel", [FORCE, SWAY]),
    (TRUTH, "truth", "positions", "truth_position", [VELOCITY, FORCE]),
)


@dataclass(frozen=True)
class Mend:
    """A guess at a fault."""

    witness: str
    finding: str  # a clause that says what is wrong
    line: str  # what undoes it in a mapping file, or "" if nothing simple does
    mended: Witnesses
    delay: float = 0.0  # by which the legs are found to be late, s


def fitted_mends(fitter: Fitter, late: float) -> Iterator[Mend]:
    """Yield the faults that have a size, each at the size that fits best, unless that is small.

    `late` is the truth's delay against the IMU, s, which the legs may share.
    """
    seen, fit = fitter.seen, fitter.noticeable
    if (truth := seen.truth) and truth.has_attitude:
        moved = partial(with_offset, seen)
        for offset in fit(moved, truth.calibration.offset, _LEAST_OFFSET):
            text = vector_text(offset, 3)
            finding = f"the truth is of a point at {text} m on the body, such as the markers"
            yield Mend(TRUTH, finding, f"truth_offset = {text}", moved(offset))
    if truth and seen.imu and truth.has_attitude:
        of_truth, _, of_imu = truth_mountings(seen)
        if angle_between(of_truth, truth.calibration.mounting) > _LEAST_TURN:
            yield truth_turned(seen, of_truth)
            yield _imu_turned(seen, snapped(fitter, of_imu))
    for witness, name, field, column, quantity in _SCALED:
        shown = (
            c for (pair, q), c in fitter.comparisons.items() if witness in pair and q in quantity
        )
        scaled = partial(_scaled, seen, name, field)
        if max((c.misfit for c in shown), default=0.0) > _LEAST_SCALE:
            for x in fit(scaled, [0.0], _LEAST_SCALE):
                finding = f"{column} reads {np.exp(-x[0]):.3g} times what it should"
                yield Mend(witness, finding, f"scales.{column} = {np.exp(x[0]):.4g}", scaled(x))
    if not (legs := seen.legs):
        return
    is_open = fitter.strain > SUSPECT or not (truth and truth.has_attitude)
    if (
        seen.imu
        and is_open
        and angle_between(turn := legs_mounting(seen), seen.imu.mounting) > _LEAST_TURN_BY_LEGS
    ):
        yield (mend := _imu_turned(seen, turn))
        if truth and truth.has_attitude:
            too = truth_turned(mend.mended, truth_mountings(mend.mended)[0])
            finding = f"{mend.finding}, and so is the truth"
            if (
                angle_between(truth_mountings(mend.mended)[0], truth.calibration.mounting)
                > _LEAST_TURN_BY_LEGS
            ):
                yield Mend(IMU, finding, f"{mend.line} and {too.line}", too.mended)
    alike, single = _joint_groups(legs.robot)
    offsets = {
        joints: fitter.best(partial(_joints_mapped, seen, joints, 1.0), [0.0]) for joints in alike
    }
    if fitter.strain > SUSPECT or any(offsets.values()):  # one joint shows in its group too
        offsets |= {
            joints: fitter.best(partial(_joints_mapped, seen, joints, 1.0), [0.0])
            for joints in single
        }
    for joints, (x,) in offsets.items():
        if abs(x) > _LEAST_JOINT_OFFSET:
            names = [legs.robot.joints[joint] for joint in joints]
            finding = f"the zero is likely {-x:+.2f} off in {', '.join(names)}"
            yield Mend(
                LEGS,
                finding,
                _lines("offsets", names, round(x, 3)),
                _joints_mapped(seen, joints, 1.0, x),
            )
    for start in (0.0, late)[: 1 + (abs(late) > _LEAST_DELAY)]:
        delay = fitter.best(partial(_legs_delayed, seen), [start], is_moved=bool(start))[0]
        if abs(delay) > _LEAST_DELAY:
            finding = (
                f"the legs' timestamps are {abs(delay):.3f} s {'late' if delay > 0 else 'early'}"
            )
            yield Mend(LEGS, finding, "", _legs_delayed(seen, np.array([delay])), delay)


def listed_mends(seen: Witnesses, mapping: Mapping) -> Iterator[Mend]:
    """Yield the mix-ups of axes, signs, units and order, the likeliest of each kind first."""
    if imu := seen.imu:
        sensors = {"gyro": imu.gyro, "accel": imu.accel}
        for names in (["gyro"], ["accel"], ["gyro", "accel"]):
            for signs in list(product((1, -1), repeat=3))[1:]:
                if len(names) == 1 or np.prod(signs) < 0:  # any other is a mounting
                    axes = [
                        f"{n}_{axis}"
                        for n in names
                        for axis in np.compress(np.less(signs, 0), [*"xyz"])
                    ]
                    line = " and ".join(f"scales.{axis} = -1" for axis in axes)
                    mended = seen.changed("imu", **{n: sensors[n] * signs for n in names})
                    yield Mend(IMU, f"the sign of {' and '.join(axes)} is reversed", line, mended)
            for order, (a, b) in (([1, 0, 2], "xy"), ([2, 1, 0], "xz"), ([0, 2, 1], "yz")):
                finding = f"the columns {a} and {b} of {' and '.join(names)} are swapped"
                mended = seen.changed("imu", **{n: sensors[n][:, order] for n in names})
                yield Mend(IMU, finding, "", mended)
    if truth := seen.truth:
        for up in UPRIGHT:
            mended = replace(seen, truth=truth.read_with(up=up))
            yield Mend(TRUTH, f"the truth's world has {up} up", f'truth_up = "{up}"', mended)
        for what, line, p, q in undone_mixups(truth.positions, truth.quats_xyzw, mapping):
            mended = seen.changed("truth", positions=p, quats_xyzw=q)
            yield Mend(TRUTH, f"the truth has {what}", line, mended)
    if legs := seen.legs:
        yield from _reordered_legs(seen)
        for steps, (sign, fault) in product(
            (2, 4, 6), ((1, "rise {} early"), (-1, "fall {} late"))
        ):
            finding = "the contact flags " + fault.format(f"about {steps * STEP:g} s")
            down = legs.down & np.roll(legs.down, sign * steps, axis=0)
            yield Mend(LEGS, finding, "", seen.changed("legs", down=down))
        alike, single = _joint_groups(legs.robot)
        sides = [group[side::2] for group in alike if len(group) > 2 for side in (0, 1)]
        for joints in chain(alike, sides, single):
            names = [legs.robot.joints[joint] for joint in joints]
            finding, line = (
                f"the sign is likely reversed in {', '.join(names)}",
                _lines("scales", names, -1),
            )
            yield Mend(LEGS, finding, line, _joints_mapped(seen, joints, -1.0, np.zeros(1)))


def with_offset(seen: Witnesses, offset: Array) -> Witnesses:
    assert seen.truth
    return replace(seen, truth=seen.truth.read_with(offset=tuple(offset)))


def truth_turned(seen: Witnesses, mounting: Array) -> Mend:
    """Return the mend that reads the truth with this `truth_mounting`."""
    assert seen.truth
    angle = angle_between(mounting, seen.truth.calibration.mounting)
    finding = f"the truth is mounted {angle:.3f} rad ({np.degrees(angle):.1f}°) askew"
    mended = replace(seen, truth=seen.truth.read_with(mounting=tuple(mounting)))
    return Mend(TRUTH, finding, f"truth_mounting = {vector_text(mounting)}", mended)


def angle_between(a: Any, b: Any) -> float:
    """Return the angle between the rotations of two rotation vectors, rad."""
    return float((Rotation.from_rotvec(a) * Rotation.from_rotvec(b).inv()).magnitude())


def _imu_turned(seen: Witnesses, mounting: Array) -> Mend:
    assert seen.imu
    angle = np.degrees(angle_between(mounting, seen.imu.mounting))
    finding = f"the IMU's axes are turned {angle:.0f}° from those that robot.toml gives it"
    mended = seen.changed("imu", mounting=tuple(mounting))
    return Mend(IMU, finding, f"imu_mounting = {vector_text(mounting)}", mended)


def _scaled(seen: Witnesses, name: str, field: str, log_scale: Array) -> Witnesses:
    values = getattr(getattr(seen, name), field)
    return seen.changed(name, **{field: np.exp(log_scale.clip(-9, 9)) * values})


def _chains(robot: Robot) -> list[list[int]]:
    """For each foot, the joints that move it and no other, from the base down."""
    to_foot = [robot.joints_to(foot) for foot in robot.contacts]
    mimics = {index for index, *_ in robot.mimics}
    return [
        [
            j
            for j, name in enumerate(robot.joints)
            if name in own and j not in mimics and sum(name in other for other in to_foot) == 1
        ]
        for own in to_foot
    ]


def _joint_groups(robot: Robot) -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
    """The same joint of every leg, and then each joint alone."""
    chains = _chains(robot)
    alike = zip(*chains, strict=False)
    return list(alike), [(joint,) for leg in chains for joint in leg]


def _joints_mapped(
    seen: Witnesses, joints: Sequence[int], sign: float, offset: Array | float
) -> Witnesses:
    assert seen.legs
    q = seen.legs.joints.copy()
    q[:, joints] = sign * q[:, joints] + offset
    return seen.changed("legs", joints=q)


def _legs_delayed(seen: Witnesses, delay: Array) -> Witnesses:
    assert seen.legs
    joints, down = (
        between(seen.time + delay, seen.time, v)
        for v in (seen.legs.joints, seen.legs.down.astype(float))
    )
    return seen.changed("legs", joints=joints, down=down > 0.5)


def _reordered_legs(seen: Witnesses) -> Iterator[Mend]:
    legs = seen.legs
    assert legs
    feet, chains = legs.robot.contacts, _chains(legs.robot)
    own = list(range(len(feet)))
    orders = list(permutations(own))[1:] if len(own) <= 4 else _swaps(len(own))
    for order in sorted(orders, key=lambda order: np.count_nonzero(np.subtract(order, own))):
        pairs = sorted((k, j) for j, k in enumerate(order) if j != k)
        moved = ", ".join(f"{feet[k]} has {feet[j]}'s" for k, j in pairs)
        flagged = ", ".join(f"{feet[k]} (its flags fit {feet[j]})" for k, j in pairs)
        down, joints = legs.down[:, order], legs.joints.copy()
        yield Mend(
            LEGS,
            f"the contacts' columns are swapped: {flagged}",
            "",
            seen.changed("legs", down=down),
        )
        if all(len(chains[j]) == len(chains[k]) for j, k in enumerate(order)):
            to, source = (np.concatenate([chains[k] for k in o]).astype(int) for o in (own, order))
            joints[:, to] = joints[:, source]
            names = ", ".join(legs.robot.joints[j] for j in to[to != source])
            for what, flags in (("joints' and contacts'", down), ("joints'", legs.down)):
                finding = f"the {what} columns are likely swapped between legs: {moved} ({names})"
                yield Mend(LEGS, finding, "", seen.changed("legs", joints=joints, down=flags))


def _swaps(count: int) -> list[tuple[int, ...]]:
    """For many legs, only the orders that swap two of them, all neighbours, or the two halves."""
    own = range(count)
    swaps = [tuple({a: b, b: a}.get(k, k) for k in own) for a, b in combinations(own, 2)]
    return [*swaps, tuple(min(k ^ 1, count - 1) for k in own), tuple(np.roll(own, count // 2))]


def _lines(table: str, joints: list[str], value: float) -> str:
    """A stand-in's joints are named as their columns are."""
    columns = (joint if joint.startswith("foot.") else f"q.{joint}" for joint in joints)
    return " and ".join(f'{table}."{column}" = {value}' for column in columns)
