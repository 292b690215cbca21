"""Times a policy's run on an estimator, beside a plain script of MuJoCo and onnxruntime."""

from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import mujoco
import numpy as np
import onnxruntime
import tomli_w
from onnx import TensorProto, helper, numpy_helper, save

from simbench.loop.assembly import build_loop, build_world
from simbench.scenario.loading import load_simulated
from simbench.studies.benchmark.timings import Costs, seconds_for
from simbench.world.mujoco.world import MujocoWorld

_LAYERS = (48, 512, 256, 128, 12)  # those of MuJoCo Playground's policy for the Go1
_PERIOD, _KP, _KD, _CALLS_PER_TURN = 0.02, 60.0, 1.0, 25
_TERMS = (
    "linear_velocity angular_velocity gravity joint_positions joint_velocities last_action command"
)


def policy_run(scratch: Path, seconds: float) -> Costs:
    """Time both on one model and network, s per simulated s. Untrained, it sways on the spot.

    The script reads the true state, and leaves the loop around the targets to MuJoCo's springs.
    """
    robot, network = load_simulated("trot").robot, _save_network(scratch / "policy.onnx")
    standing = robot.standing[7:]
    description = {"network": network.name, "period": _PERIOD, "kp": _KP, "kd": _KD}
    description |= {"joints": robot.joints, "default": standing.tolist(), "action_scale": 1.0}
    description |= {"observation": [{"term": term} for term in _TERMS.split()]}
    (scratch / "policy.toml").write_text(tomli_w.dumps(description))
    scenario = {"robot": "quadruped", "duration": seconds, "physics": {"engine": "mujoco"}}
    scenario["controller"] = {"type": "policy", "feedback": "robust-inekf", "file": "policy.toml"}
    (scratch / "run.toml").write_text(tomli_w.dumps(scenario))
    case, options = load_simulated(scratch / "run.toml"), onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session, action = onnxruntime.InferenceSession(network, options), np.zeros(len(standing))
    with ExitStack() as resources:
        loop = build_loop(case, scratch / "policy.h5", resources)
        plain = build_world(case, loop.controller)
        assert isinstance(plain, MujocoWorld)
        model, data = plain.model, plain.data
        model.tendon_frictionloss[:], model.jnt_stiffness[1:] = 0.0, _KP
        model.dof_damping[6:] += _KD

        def script() -> None:
            R, q, v = data.xmat[1].reshape(3, 3), data.qpos, data.qvel
            seen = np.concatenate(
                [v[:3] @ R, v[3:6], -R[2], q[7:] - standing, v[6:], action, [0] * 3]
            )
            action[:] = session.run(None, {"0": seen[None].astype(np.float32)})[0][0]
            model.qpos_spring[7:] = standing + action
            mujoco.mj_step(model, data, round(_PERIOD / model.opt.timestep))

        ticks = round(_CALLS_PER_TURN * _PERIOD / case.scenario.control_period)
        turns = [
            (seconds_for(loop.tick, ticks), seconds_for(script, _CALLS_PER_TURN))
            for _ in range(case.ticks // ticks)
        ]
    if loop.status != "ok" or data.qpos[2] < robot.standing[2] / 2:
        raise RuntimeError("the benchmark's policy did not keep the robot up")
    ours, peer = np.mean(turns, axis=0) / (_CALLS_PER_TURN * _PERIOD)
    return float(ours), float(peer)


def _save_network(path: Path) -> Path:
    rng, nodes, weights = np.random.default_rng(0), [], []
    for n, shape in enumerate(pairwise(_LAYERS)):
        matrix = rng.normal(0, 0.3 / shape[0] ** 0.5, shape).astype(np.float32)
        weights.append(numpy_helper.from_array(matrix, f"W{n}"))
        nodes.append(helper.make_node("MatMul", [f"{n}", f"W{n}"], [f"sum{n}"]))
        nodes.append(helper.make_node("Tanh", [f"sum{n}"], [f"{n + 1}"]))
    ends = [
        [helper.make_tensor_value_info(f"{n}", TensorProto.FLOAT, [1, _LAYERS[n]])] for n in (0, 4)
    ]
    graph = helper.make_graph(nodes, "policy", ends[0], ends[1], weights)
    save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8), path)
    return path
