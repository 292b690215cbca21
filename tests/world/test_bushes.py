"""HRP-2's bushes against the figures of its paper and against analytic values, at two steps."""

import numpy as np
import pinocchio as pin
import pytest

from simbench.scenario.loading import load
from simbench.signals import GRAVITY
from simbench.world.settings import Physics, Plant, Push
from tests.helpers import hold
from tests.world.reaching_in import move, set_joint


@pytest.fixture(params=["default", "as in the scenarios"])
def world_of(request, World, hrp2):
    physics = (
        Physics() if request.param == "default" else load("hand-compensation").main.scenario.physics
    )
    upper_body = set(hrp2.joints) - hrp2.joints_to(*hrp2.contacts)
    return lambda *pushes, **plant: World(
        hrp2, 0.005, physics, Plant(**plant), pushes, welded=upper_body
    )


def steady(frame="chest", rise=0.5, **load):
    return Push(frame=frame, duration=1e3, shape="constant", rise=rise, **load)


def pendulum_of(robot):
    """The pitch inertia about the bushes, and gravity's toppling stiffness m g h."""
    data = robot.model.createData()
    pin.ccrba(robot.model, data, robot.standing, np.zeros(robot.model.nv))
    height = data.com[0][2] - robot.description.bushes.height
    return data.Ig.inertia[1, 1] + robot.mass * height**2, robot.mass * GRAVITY * height


@pytest.mark.parametrize(
    ("axis", "torque", "stiffness", "tolerance"), [(1, 3.0, 500, 0.05), (0, 30.0, 50_000, 0.15)]
)
def test_static_stiffness(world_of, hrp2, axis, torque, stiffness, tolerance):
    with world_of(steady(torque=tuple(torque * np.eye(3)[axis])), damping_scale=3.0) as world:
        start = world.truth
        end = hold(world, 6.0 if axis else 1.5)[-1]
    shift = (end.com_position - start.com_position)[1 - axis] * (1 if axis else -1)
    load = torque + hrp2.mass * GRAVITY * shift
    assert load / (end.flexibility - start.flexibility)[axis] == pytest.approx(
        stiffness, rel=tolerance
    )


def test_free_period(world_of, hrp2):
    with world_of(Push(frame="chest", duration=0.2, force=(10, 0, 0)), damping_scale=0.05) as world:
        rate = np.array([truth.flexibility_rate[1] for truth in hold(world, 8.5)])
    reversals = 0.005 * np.flatnonzero(np.diff(np.sign(rate[60:])))
    inertia, toppling = pendulum_of(hrp2)
    assert reversals[2] - reversals[0] == pytest.approx(
        2 * np.pi * np.sqrt(inertia / (500 - toppling)), rel=0.03
    )


def test_foot_forces_sum_to_the_weight_of_the_plant(world_of, hrp2):
    with world_of(mass_scale=1.05) as world:
        truth = hold(world, 1.0)[-1]  # by when it has stopped rocking
    assert truth.contact_forces.sum() == pytest.approx(1.05 * hrp2.mass * GRAVITY, rel=1e-3)
    assert truth.center_of_pressure[:2] == pytest.approx(truth.com_position[:2], abs=5e-4)


def test_an_airborne_foot_is_stable(world_of, hrp2):
    with world_of() as world:
        move(world, (0, 0, 5))
        set_joint(world, "l_sole.pitch", 0.1)
        angles = np.array([truth.bush_angles for truth in hold(world, 0.5)])
    assert np.abs(angles).max() <= 0.1
    assert np.abs(angles[-1]).max() < 1e-3


@pytest.mark.parametrize(("share", "slides"), [(0.8, False), (1.25, True)])
def test_soles_hold_within_the_friction_limit_and_slide_beyond_it(world_of, hrp2, share, slides):
    force = (0.0, share * 0.1 * hrp2.mass * GRAVITY / 2, 0.0)
    with world_of(
        *(steady(sole, 0.2, force=force) for sole in hrp2.contacts), ground_friction=0.1
    ) as world:
        start = world.truth
        slid = np.abs(hold(world, 0.8)[-1].contact_positions - start.contact_positions).max()
    assert slid > 0.02 if slides else slid < 2e-4


def test_the_robot_stands_free_and_can_fall(world_of):
    with world_of(steady(force=(40, 0, 0))) as world:
        assert not world.has_fallen()
        hold(world, 2.5)
        assert world.has_fallen()
