"""A `LiveEstimator` on Unitree's `LowState`, as unitree_sdk2py gives it for a Go2.

    python examples/live_unitree.py robot.toml eth0

It only listens. It has not run on a robot: the tests feed `update` with messages of their own.
"""

import sys
import time
from collections import deque

import simbench

LEGS = ["FR", "FL", "RR", "RL"]
JOINTS = [f"{leg}_{part}_joint" for leg in LEGS for part in ("hip", "thigh", "calf")]
FEET = [f"{leg}_foot" for leg in LEGS]


def update(live, state):
    motors = state.motor_state[:12]
    return live.update(
        state.tick / 1000,  # the robot's own clock, in ms
        gyro=state.imu_state.gyroscope,
        accel=state.imu_state.accelerometer,
        joint_positions=[motor.q for motor in motors],
        joint_velocities=[motor.dq for motor in motors],
        contact_forces=state.foot_force,  # raw counts
    )


if __name__ == "__main__":
    from unitree_sdk2py.core.channel import ChannelFactoryInitialize, ChannelSubscriber
    from unitree_sdk2py.idl.unitree_go.msg.dds_ import LowState_

    live = simbench.LiveEstimator(sys.argv[1], joint_order=JOINTS, contact_order=FEET)
    ChannelFactoryInitialize(0, sys.argv[2])
    subscriber = ChannelSubscriber("rt/lowstate", LowState_)
    latest = deque(maxlen=1)
    subscriber.Init(lambda state: latest.append(update(live, state)), 10)
    while True:
        time.sleep(0.5)
        for estimate in list(latest):
            print(live.status, live.reason, estimate.base_position, estimate.base_velocity)
