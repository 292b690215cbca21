"""The ground and the worn legs, against what statics and geometry predict."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import simbench
from simbench import Command, InputError, load_robot
from simbench.scenario.loading import load
from simbench.settings import validate
from simbench.signals import GRAVITY
from simbench.world.settings import Plant, Push
from simbench.world.terrain import Surface, Terrain
from tests.helpers import generators, hold
from tests.world.reaching_in import heights_by_rays, move


@pytest.fixture(scope="module")
def quadruped():
    return load_robot("quadruped")


def surface(seed=0, **table):
    return Surface(validate(Terrain, table), seed)


def test_slopes_and_steps_add_up_from_the_origin():
    ground = surface(
        slopes=[{"x": [1, 3], "angle": np.arctan(0.25)}],
        steps=[{"x": 2, "height": -0.1}, {"x": -1, "height": 0.2}],
    )
    heights = [ground.height(x, 7.0) for x in (-2, 0, 1.5, 2.5, 9)]
    assert heights == pytest.approx([-0.2, 0, 0.125, 0.275, 0.4])


@given(rng=generators)
def test_rays_hit_the_simulated_ground_at_the_stated_height(engine, rng):
    ground = surface(
        int(rng.integers(99)),
        slopes=[{"x": [1, 3], "angle": rng.uniform(-0.4, 0.4)}],
        steps=[{"x": 4, "height": rng.uniform(-0.2, 0.2)}],
        rough=[{"x": [0.6, 2.4], "y": [-1, 0.6], "height": 0.05}],
    )
    points = rng.uniform((0, -1.5), (5, 1.5), (40, 2))
    hits = heights_by_rays(engine, ground, points)
    assert_allclose(hits, [ground.height(*point) for point in points], atol=2e-3)


def test_bumps_follow_the_seed_unless_the_terrain_has_its_own():
    rough = [{"x": [1, 5], "height": 0.04}]
    first, again, other = (surface(seed, rough=rough).grids[0][2] for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()
    assert (Surface(validate(Terrain, {"rough": rough, "seed": 1}), 2).grids[0][2] == first).all()
    assert first[1:-1, 1:-1].std() == pytest.approx(0.04 / np.sqrt(12), rel=0.05)


@pytest.mark.parametrize("friction", [0.1, 0.5])
def test_on_a_slope_a_patch_holds_or_slides_as_coulomb_says(World, quadruped, friction):
    angle, patch = 0.2, {"x": [1, 20], "friction": friction}
    ground = surface(slopes=[{"x": [1, 20], "angle": -angle}], patches=[patch])
    with World(quadruped, 0.005, surface=ground) as world:
        move(world, (9, 0, ground.height(9, 0) + 0.008), angle)
        states = hold(world, 0.8)
        assert not world.has_fallen()  # though it is 1.6 m below where it started
    late = states[-100:]  # means over many ticks, since in MuJoCo a sliding foot skips
    gained, _ = np.polyfit([s.time for s in late], [s.base_velocity for s in late], 1)
    expected = max(GRAVITY * (np.sin(angle) - friction * np.cos(angle)), 0)
    assert np.linalg.norm(gained) == pytest.approx(expected, abs=0.02)
    load = quadruped.mass * GRAVITY * np.cos(angle)
    assert np.mean([s.contact_forces.sum() for s in late]) == pytest.approx(load, rel=0.01)


def test_lying_on_high_ground_is_a_fall(World, quadruped):
    with World(quadruped, 0.005, surface=surface(steps=[{"x": 1, "height": 2}])) as world:
        move(world, (3, 0, 2))
        for _ in range(150):
            world.step(Command(joint_torques=np.zeros(12)))
        assert world.has_fallen() and world.truth.com_position[2] > 2


def test_feet_sink_into_soft_ground_by_their_load_over_its_stiffness(World, quadruped):
    with World(quadruped, 0.005, surface=surface(stiffness=5000.0)) as world:
        truth = hold(world, 1.0)[-1]
    assert_allclose(0.022 - truth.contact_positions[:, 2], truth.contact_forces / 5000, rtol=0.02)
    assert truth.contact_forces.sum() == pytest.approx(quadruped.mass * GRAVITY, rel=0.01)


def test_longer_legs_and_larger_feet_raise_the_trunk(World, quadruped):
    with World(quadruped, 0.005, plant=Plant(leg_length_scale=1.1, foot_radius_scale=2)) as world:
        height = hold(world, 0.1)[-1].base_position[2]
    assert height == pytest.approx(1.1 * 2 * 0.213 * np.cos(0.8) + 0.044, abs=3e-4)


@pytest.mark.parametrize("torque", [-2.0, 3.0])
def test_a_link_lags_its_motor_by_half_the_backlash_and_the_springs_twist(World, quadruped, torque):
    plant = Plant(joint_backlash=0.02, joint_stiffness=300.0)
    pushes = [
        Push(frame=frame, duration=1, shape="constant", torque=(0, sign * torque, 0))
        for frame, sign in (("front_left_calf", 1), ("front_left_thigh", -1))
    ]
    with World(quadruped, 0.005, plant=plant, pushes=pushes) as world:
        move(world, (0, 0, 9))  # in free fall, nothing else loads the knee
        truth, knee = hold(world, 0.6)[-1], quadruped.joint_index("front_left_knee")
    twist = truth.joint_positions[knee] - truth.motor_positions[knee]
    assert twist == pytest.approx(np.sign(torque) * 0.01 + torque / 300, rel=0.01)
    assert truth.motor_positions[knee] == pytest.approx(-1.6, abs=1e-4)


def test_the_encoders_read_the_motors(engine):
    changes = {"duration": 0.05, "plant.joint_stiffness": 200.0, "estimators": False}
    changes |= {"controller.feedback": "truth", "physics.engine": engine}
    log = simbench.run("trot", overrides=changes, report=False).logs["main"]
    assert_allclose(log["sensors/joint_positions"], log["truth/motor_positions"], atol=2e-6)
    assert np.abs(log["truth/joint_positions"] - log["truth/motor_positions"]).max() > 0.02


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("terrain.steps=[{x=0.1, height=0.05}]", "should be level where the robot starts"),
        ("terrain.slopes=[{x=[3, 2], angle=0.1}]", "rising"),
        ("terrain.rough=[{x=[1, 90], height=0.1, spacing=0.001}]", "knots"),
        ("plant.leg_length_scale={ foot = 1.1 }", "unknown contact 'foot'"),
        ("plant.joint_stiffness=1e5", "physics.step should be shorter"),
    ],
)
def test_what_cannot_be_simulated_is_refused(change, said):
    with pytest.raises(InputError, match=said):
        load("trot", [change])
