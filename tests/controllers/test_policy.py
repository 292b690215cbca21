"""The controller `policy`, on networks of one matrix that the tests build."""

import numpy as np
import onnx
import pytest
import tomli_w
from onnx import TensorProto, helper, numpy_helper

import simbench
from simbench import Estimate, InputError
from simbench.controllers.policy.controller import Policy
from simbench.loop.starting_guess import standing_measurement
from simbench.robot.kinematics import KinematicsTracker
from simbench.robot.loading import load_robot

ROBOT = load_robot("quadruped")
JOINTS = [4, 1, 9]
NAMES = [ROBOT.joints[index] for index in JOINTS]
DEFAULT = np.array([0.1, 0.2, 0.3])
IDENTITY = np.eye(3)
ROUTE = [{"time": 0.0, "velocity": (0.5, -0.25, 1.0)}]


def save_network(path, weights, metadata=None, recurrent=False, **options):
    """action = observation @ weights, plus the last action if it is recurrent."""
    weights = np.asarray(weights, dtype=np.float32)

    def port(name, size):
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", size])

    rows, columns = weights.shape
    inputs, outputs = [port("obs", rows)], [port("y", columns)]
    nodes = [helper.make_node("MatMul", ["obs", "W"], ["x" if recurrent else "y"])]
    if recurrent:
        nodes += [helper.make_node("Add", ["x", "h"], [name]) for name in ("y", "next_h")]
        inputs, outputs = [port("h", columns), *inputs], [port("next_h", columns), *outputs]
    graph = helper.make_graph(
        nodes, "net", inputs, outputs, [numpy_helper.from_array(weights, "W")]
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    helper.set_model_props(model, metadata or {})
    onnx.save(model, path, **options)


@pytest.fixture
def build(tmp_path):
    def build(observation, weights=IDENTITY, route=ROUTE, period=0.02, saving=None, **keys):
        save_network(tmp_path / "net.onnx", weights, **saving or {})
        table = {"network": "net.onnx", "period": 0.02, "joints": NAMES, "kp": 30, "kd": [1, 2, 3]}
        terms = [{"term": term} if isinstance(term, str) else term for term in observation]
        table |= {"default": DEFAULT.tolist(), "action_scale": 1.0, "observation": terms} | keys
        (tmp_path / "policy.toml").write_text(tomli_w.dumps(table))
        return Policy(ROBOT, period, Policy.Settings(file=tmp_path / "policy.toml", route=route))

    return build


def measured(time=0.0, **values):
    measurement = standing_measurement(ROBOT)
    measurement.kinematics = KinematicsTracker(ROBOT).update(measurement)
    measurement.time = time
    for name, value in values.items():
        setattr(measurement, name, np.asarray(value, dtype=float))
    return measurement


def action(policy, measurement=None, estimate=None):
    command = policy.step(measurement or measured(), estimate or Estimate())
    return command.joint_positions[JOINTS] - DEFAULT


def same(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("term", "expected", "needs"),
    [
        ("angular_velocity", [0, 0, 2], ()),
        ("linear_velocity", [-2 - 2 * 0.3, 0.5 + 2 * (0.2 - 0.1), 3], ("velocity_in_imu",)),
        ("gravity", [0, -0.6, -0.8], ("up_in_imu",)),
        ("command", [0.5, -0.25, 1], ()),
        ("joint_positions", [3.9, 0.8, 8.7], ()),
        ("joint_velocities", [-4, -1, -9], ()),
        ({"term": "command", "scale": [2, 2, 0.25]}, [1, -0.5, 0.25], ()),
        ({"term": "command", "clip": 0.3, "scale": 10}, [3, -2.5, 3], ()),
        ({"term": "command", "clip": [0, 0.6]}, [0.5, 0, 0.6], ()),
    ],
)
def test_each_term_with_an_imu_that_is_turned_and_beyond_a_moving_joint(
    build, term, expected, needs
):
    m = measured(gyro=[0.1, 0, 3], joint_positions=range(12), joint_velocities=-np.arange(12))
    m.rigid.rotation_imu_to_base = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
    m.rigid.imu_position_in_base = np.array([0.1, 0, 0])
    m.rigid.imu_twist_by_joints = np.array([0.5, 0, 0, 0, 0, 1])
    estimate = Estimate(
        np.array([0.6, 0, 0.8]), np.array([1.0, 2, 3]), gyro_bias=np.array([0.1, 0, 0])
    )
    policy = build([term], velocity_point=[0.2, 0.3, 0])
    same(action(policy, m, estimate), expected)
    assert policy.feedback_needs == needs


@pytest.mark.parametrize("wave", [np.sin, np.cos])
def test_a_clock(build, wave):
    policy = build([{"term": wave.__name__, "frequency": 1.5, "offsets": [0, 0.5, 0.1]}])
    for time in 0.02 * np.arange(4):
        same(
            action(policy, measured(time)), wave(2 * np.pi * (1.5 * time + np.array([0, 0.5, 0.1])))
        )


@pytest.mark.parametrize(
    ("keys", "expected"), [({}, [1, 0, -1, -1, -1, 0]), ({"when_stopped": 0}, [1, 0, 0, 0, -1, 0])]
)
def test_a_clock_stops_while_nothing_is_commanded(build, keys, expected):
    route = [{"time": t, "velocity": (v, 0, 0)} for t, v in ((0, 1), (0.03, 0.05), (0.07, 1))]
    clock = {"term": "cos", "frequency": 12.5, "stop_below": 0.1} | keys
    policy = build([clock], np.ones((1, 3)), route)
    same([action(policy, measured(0.02 * n))[0] for n in range(6)], expected)


@pytest.mark.parametrize(
    ("keys", "own", "expected"),
    [
        ({}, {}, "p1 v1 p1 v1 p2 v2"),
        ({"newest_first": True}, {}, "p2 v2 p1 v1 p1 v1"),
        ({"history_by": "term"}, {}, "p1 p1 p2 v1 v1 v2"),
        ({"history_by": "term", "newest_first": True}, {}, "p2 p1 p1 v2 v1 v1"),
        ({"history_by": "term"}, {"history": 1}, "p1 p1 p2 v2"),
        ({}, {"history": 2}, "p1 p1 v1 p2 v2"),
        ({"history": 2}, {}, "p3 v3 p4 v4"),
    ],
)
def test_each_order_of_history(build, keys, own, expected):
    blocks = expected.split()
    terms = ["joint_positions", {"term": "joint_velocities"} | own]
    for place, (kind, call) in enumerate(blocks):
        policy = build(terms, np.eye(3 * len(blocks), 3, -3 * place), **{"history": 3} | keys)
        for n in range(1, int(max(block[1] for block in blocks)) + 1):
            seen = action(policy, measured(joint_positions=[n] * 12, joint_velocities=[-n] * 12))
        same(seen, int(call) - DEFAULT if kind == "p" else [-int(call)] * 3)


def test_the_action_is_clipped_scaled_offset_and_fed_back_unscaled(build):
    keys = {"action_clip": 0.8, "action_scale": [2, 4, 1], "action_offset": 1.0}
    policy = build(["command", "last_action"], np.vstack([np.eye(3)] * 2), **keys)
    same(action(policy) + DEFAULT, [2, 0, 1.8])
    same(action(policy) + DEFAULT, [2.6, -1, 1.8])


def test_targets_are_held_between_calls_and_memory_is_carried_across_them(build):
    policy = build(["command"], period=0.01, saving={"recurrent": True}, memory={"h": "next_h"})
    same([action(policy)[2] for _ in range(5)], [1, 1, 2, 2, 3])


def test_gains_limits_and_the_other_joints(build):
    policy = build(["command"], 99 * np.eye(3), clip_targets=True, other_kp=7, other_kd=0)
    command, others = policy.step(measured(), Estimate()), np.delete(range(12), JOINTS)
    limits = ROBOT.upper_limits[4], ROBOT.lower_limits[1], ROBOT.upper_limits[9]
    same(command.joint_positions[JOINTS], limits)
    same(command.joint_positions[others], ROBOT.standing[7:][others])
    same(command.joint_stiffness[[*JOINTS, 0]], [30, 30, 30, 7])
    same(command.joint_damping[[*JOINTS, 0]], [1, 2, 3, 0])


def test_a_users_term_and_a_side_file(build, tmp_path):
    code = "def mine(m, e, terms):\n    e.base_position[2] *= 2\n"
    (tmp_path / "my.py").write_text(code + "    return e.base_position + terms['command']\n")
    saving = {"save_as_external_data": True, "location": "weights.bin", "size_threshold": 0}
    policy = build([{"term": "my.py:mine", "size": 3, "needs": ["base_position"]}], saving=saving)
    estimate = Estimate(base_position=np.ones(3))
    same(action(policy, estimate=estimate), [1.5, 0.75, 3])
    same(estimate.base_position, 1)
    assert policy.feedback_needs == ("base_position",)
    assert {f.name for f in policy.settings.further_files()} == {"net.onnx", "weights.bin", "my.py"}


def test_mjlabs_metadata_is_a_description_which_a_file_can_amend(tmp_path):
    metadata = {
        "joint_names": ",".join(NAMES),
        "joint_stiffness": "10.000,20.000,30.000",
        "joint_damping": "1.000,1.000,1.000",
        "default_joint_pos": "0.100,0.200,0.300",
        "action_scale": "0.5",
        "observation_names": "projected_gravity,command",
        "observation_terms_scale": "1.000,2.000;4.000;1.000",
        "observation_terms_clip": "-inf;inf,-inf;0.600",
        "observation_terms_history_length": "2.000,0.000",
    }
    save_network(tmp_path / "net.onnx", np.eye(9, 3, -6), metadata)
    (tmp_path / "own.toml").write_text('network = "net.onnx"\naction_scale = 1')
    for file, scale in (("net.onnx", 0.5), ("own.toml", 1)):
        policy = Policy(ROBOT, 0.005, Policy.Settings(file=tmp_path / file, route=ROUTE))
        command = policy.step(measured(), Estimate(up_in_imu=np.array([0, 0, 1.0])))
        same(command.joint_positions[JOINTS], DEFAULT + scale * np.array([1, -1, 0.6]))
        same(command.joint_stiffness[JOINTS], [10, 20, 30])


@pytest.mark.parametrize(
    ("terms", "keys", "message"),
    [
        (["command", "gravity"], {}, "observation: has 6 numbers .* takes 3"),
        (["command"], {"weights": np.ones((3, 4))}, "joints: names 3, .* gives 4 actions"),
        (["comand"], {}, "observation.0.term: unknown term 'comand' .did you mean 'command'"),
        (["sin"], {}, "frequency: goes with"),
        (["absent.py:f"], {}, "no such file"),
        (["command"], {"joints": ["knee", *NAMES[1:]]}, "unknown joint 'knee'"),
        (["command"], {"joints": [NAMES[0]] * 3}, "twice"),
        (["command"], {"kp": [1, 2]}, "kp: should be one number or 3, not 2"),
        (["command"], {"period": 0.015}, "multiple of the scenario's control_period"),
        (["command"], {"network": "motion.pt"}, "PyTorch .* torch.onnx.export"),
        (["command"], {"network": "policy.toml"}, "cannot be loaded as ONNX"),
        (
            ["command"],
            {"saving": {"recurrent": True}},
            "memory: should leave one of the inputs h, obs",
        ),
        (["command"], {"memory": {"h": "y"}}, "unknown input of the network 'h'"),
    ],
)
def test_bad_input_is_named(build, terms, keys, message):
    with pytest.raises(InputError, match=message):
        build(terms, **keys)


def test_an_output_that_is_not_finite_ends_the_run_and_no_feedback_was_needed(build, tmp_path):
    file = build(["command"], np.full((3, 3), np.nan)).settings.file
    scenario = {"robot": "quadruped", "duration": 0.1}
    scenario["controller"] = {"type": "policy", "file": str(file)}
    (tmp_path / "run.toml").write_text(tomli_w.dumps(scenario))
    case = simbench.run(tmp_path / "run.toml", out=tmp_path / "out", report=False).cases["main"]
    assert case.status == "error"
    assert "the network's output is not finite" in case.errors[0]
