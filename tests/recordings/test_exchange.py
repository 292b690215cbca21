"""Bags in, and exports out."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

import simbench
from simbench import InputError
from tests.helpers import write

STREAMS = [
    "time",
    "sensors/gyro",
    "sensors/accel",
    "sensors/joint_positions",
    "sensors/contact_forces",
    "truth/base_position",
    "truth/up_in_imu",
]


@pytest.mark.parametrize("suffix", ["csv", "mcap"])
def test_an_export_reads_back_whole_and_overwrites_nothing(cli, pushed, suffix):
    live, name = pushed.logs["main"], f"export.{suffix}"
    assert cli("export", live.path, name).status == 0
    again = simbench.replay(name, robot="hrp2", report=False)
    for stream in STREAMS:
        assert_allclose(again.logs["main"][stream], live[stream], atol=1e-6, err_msg=stream)
    assert again.metrics["main"]["tilt.tilt_rmse_rad"] < 0.003
    before = Path(name).read_bytes()
    assert cli("export", live.path, name).status == 2
    assert Path(name).read_bytes() == before


def record(log, kind):
    """A bag as a robot would write it: other names, joints at half the rate and in reverse."""
    is_ros1 = kind == "ros1"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    path = Path("walk.bag" if is_ros1 else "walk")
    serialize = store.serialize_ros1 if is_ros1 else store.serialize_cdr

    def new(name, *values):
        return next(cls for key, cls in store.types.items() if key.endswith(f"/{name}"))(*values)

    def vector(values=(0.0, 0.0, 0.0)):
        return new("Vector3", *values)

    data = {name.partition("/")[2]: log[name] for name in [*STREAMS, "truth/base_quat_xyzw"]}
    links, nine = {}, np.zeros(9)
    with rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=8) as writer:
        for row in range(len(log.time)):
            stamp = 1_700_000_000 * 10**9 + 5_000_000 * row
            header = new("Header", *[row] * is_ros1, new("Time", *divmod(stamp, 10**9)), "")
            pose = new(
                "Pose",
                new("Point", *data["base_position"][row]),
                new("Quaternion", *data["base_quat_xyzw"][row]),
            )
            twist = new("TwistWithCovariance", new("Twist", vector(), vector()), np.zeros(36))
            messages = {
                "/xsens": new(
                    "Imu",
                    header,
                    new("Quaternion", 0, 0, 0, 1),
                    nine,
                    vector(data["gyro"][row]),
                    nine,
                    vector(data["accel"][row]),
                    nine,
                ),
                "/mocap": new(
                    "Odometry", header, "", new("PoseWithCovariance", pose, np.zeros(36)), twist
                ),
            }
            for topic, force in zip(("/ft_a", "/ft_b"), data["contact_forces"][row], strict=True):
                messages[topic] = new(
                    "WrenchStamped", header, new("Wrench", vector((0, 0, -force)), vector())
                )
            if row % 2 == 0:
                positions = data["joint_positions"][row, ::-1].copy()
                messages["/js"] = new(
                    "JointState",
                    header,
                    log.metadata["joints"][::-1],
                    positions,
                    nine[:0],
                    nine[:0],
                )
            for topic, message in messages.items():
                if topic not in links:
                    links[topic] = writer.add_connection(
                        topic, message.__msgtype__, typestore=store
                    )
                writer.write(
                    links[topic], stamp + 3_000_000, serialize(message, message.__msgtype__)
                )
    return path


@pytest.mark.parametrize("kind", ["ros1", "ros2"])
def test_a_bag_is_read_through_a_mapping(pushed, kind):
    live = pushed.logs["main"]
    bag = record(live, kind)
    with pytest.raises(InputError, match=r"must give topics.forces.l_sole, among: /ft_a, /ft_b"):
        simbench.replay(bag, robot="hrp2")
    mapping = write(
        "map.toml", 'force_axis = "-z"\ntopics.forces = { l_sole = "/ft_a", r_sole = "/ft_b" }'
    )
    result = simbench.replay(bag, robot="hrp2", mapping=mapping, report=False)
    for stream in STREAMS[1:]:
        assert_allclose(
            result.logs["main"][stream][::2], live[stream][::2], atol=1e-6, err_msg=stream
        )
    assert result.metrics["main"]["inekf.position_rmse_m"] < 0.005


@pytest.mark.parametrize("name", ["broken.bag", "broken.mcap", "broken.h5"])
def test_a_damaged_file_is_bad_input(name):
    with pytest.raises(InputError, match=f"{name}: cannot be"):
        simbench.replay(write(name, "#ROSBAG V2.0\nnonsense"))


def test_a_log_of_a_later_format_is_refused():
    with h5py.File("log.h5", "w") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match="format 2 needs a later simbench"):
        simbench.Log("log.h5")
