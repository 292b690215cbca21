"""Prints the manual's table of small faults, and what `simbench check --seeds 1` makes of each."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import simbench
from simbench.scenario.loading import load
from tools.markdown import table

HAND, PUSH, PENDULUM = "hand-compensation", "push-recovery", "pendulum-contact-coupling"
HRP4, SEMIQUAD = "torso-pose-recorded", "semiquad-curvet-recorded"

_SUBCLASS = """
import numpy as np
from {module} import {name} as Sound

class Faulty(Sound):
    def late(self, value):
        before, self.before = getattr(self, "before", value), value
        return before

    def step(self, m):
        {code}
        return super().step(m)
"""


@dataclass(frozen=True)
class Fault:
    """Changed `settings`, or a line of `code` that runs before each step on the measurement m."""

    scenario: str
    label: str
    description: str
    code: str = "pass"
    settings: dict[str, Any] = field(default_factory=dict)


FAULTS = [
    Fault(PENDULUM, "tilt", "`beta` is 10% low", settings={"beta": 0.45}),
    Fault(
        PENDULUM, "tilt", "The lever arm is 0.5% short", "m.rigid.contact_positions_in_imu *= 0.995"
    ),
    Fault(PENDULUM, "flex-ekf", "The gyro's scale is 0.2% off", "m.gyro *= 1.002"),
    Fault(PENDULUM, "mahony", "The time step is 0.5% long", "m.dt *= 1.005"),
    Fault(PENDULUM, "vqf", "`tau_acc` is 20% low", settings={"tau_acc": 2.24}),
    Fault(HAND, "flex-ekf", "`rotation_walk` is doubled", settings={"rotation_walk": 2e-3}),
    Fault(HAND, "inekf", "The accelerometer is one tick late", "m.accel = self.late(m.accel)"),
    Fault(HAND, "mahony", "`ki` is 20% high", settings={"ki": 0.119}),
    Fault(PUSH, "flex-dynamics-ekf", "The gyro is one tick late", "m.gyro = self.late(m.gyro)"),
    Fault(
        PUSH,
        "flex-dynamics-ekf",
        "The centre of mass is 0.2 mm off",
        "m.rigid.com_in_control[0] += 2e-4",
    ),
    Fault(HRP4, "inekf", "Gravity is 9.80665, not 9.81", "m.accel *= 9.81 / 9.80665"),
    Fault(HRP4, "inekf", "The legs are 0.1% long", "m.rigid.contact_positions_in_imu *= 1.001"),
    Fault(
        HRP4, "inekf", "The contacts are one tick late", "m.in_contact = self.late(m.in_contact)"
    ),
    Fault(
        HRP4,
        "landmark-ekf",
        "Ranges are 0.02% long",
        "if m.sightings: m.sightings.centers_in_camera *= 1.0002",
    ),
    Fault(
        HRP4,
        "landmark-ekf",
        "Frames are dated one tick late",
        "if m.sightings: m.sightings.taken_at += 0.005",
    ),
    Fault(HRP4, "trilateration", "The spheres' radius is 2 mm off", "self.landmarks[:, 3] = 0.102"),
    Fault(HRP4, "filtered-velocity", "The gyro is one tick late", "m.gyro = self.late(m.gyro)"),
    Fault(HRP4, "tilt", "The feet's loads are ignored", "m.contact_forces[:] = 1.0"),
    Fault(SEMIQUAD, "encoder-ekf", "The torques are 1% high", "m.joint_torques *= 1.01"),
    Fault(SEMIQUAD, "encoder-ekf", "It takes 4 substeps, not 5", settings={"substeps": 4}),
]


def row_of(fault: Fault, folder: Path) -> list[str]:
    found = load(fault.scenario).main.estimators[fault.label]
    source = _SUBCLASS.format(module=found.cls.__module__, name=found.cls.__name__, code=fault.code)
    (path := folder / "faulty.py").write_text(source, encoding="utf-8")
    faulty = found.table() | fault.settings | {"type": f"{path}:Faulty"}
    result = simbench.check(
        fault.scenario, seeds=1, overrides={f"estimators.{fault.label}": faulty}
    )
    if broken := [finding for finding in result.failures if finding.verdict == "failed"]:
        raise RuntimeError(f"{fault} is not small: {broken[0]}")
    own = [f for f in result.findings if f.subject.startswith(f"{fault.label}.")]
    # Of what fails, an RMSE says most. If nothing fails, the largest move of one shows why.
    shown = max(own, key=lambda f: (f.failed, "_rmse_" in f.subject, f.size))
    moved = f"`{shown.subject.partition('.')[2]}` {shown.detail.rpartition('(')[2][:-1]}"
    verdict = "passes" if result.passed else "fails"
    return [f"`{fault.label}`", fault.description, f"`{fault.scenario}`", moved, verdict]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [row_of(fault, Path(folder)) for fault in FAULTS]
    print(table(["Estimator", "Fault", "Scenario", "Largest move", "The check"], rows))


if __name__ == "__main__":
    main()
