"""Bags as robots write them: the maker's own messages, several publishers, and /tf."""

import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import simbench
from simbench import InputError
from tests.helpers import write
from tests.recordings.trot import (
    FEET,
    JOINTS,
    assert_is_the_trot,
    read,
    robot,
    save,
    stacked,
    trot,
    without,
)

TROT = trot(1.2, heading=0.5)
GYRO, ACCEL, Q, FORCE, TRUTH = (stacked(TROT, s) for s in ("gyro", "accel", "q.", "force", "truth"))
ROWS, NONE = range(len(Q)), np.empty(0)
MAKERS = {
    "Motor": "float32 q\nfloat32 dq",
    "Inertial": "float64[3] gyroscope\nfloat64[3] accelerometer",
    "LowState": "Inertial imu\nMotor[10] motorState\nfloat64[4] footForce\nuint32 tick",
}
STORE = get_typestore(Stores.ROS2_HUMBLE)
for kind, text in MAKERS.items():
    STORE.register(get_types_from_msg(text, f"maker/msg/{kind}"))
TYPES = {name.rpartition("/")[2]: cls for name, cls in STORE.types.items()}


def new(kind, *values):
    return TYPES[kind](*values)


def header(row, frame=""):
    return new("Header", new("Time", *divmod(10**9 + 10**7 * row, 10**9)), frame)


def imu(row, absent=""):
    marks = {name: -np.eye(9)[0] * (name == absent) for name in ("gyro", "accel")}
    gyro, accel = (
        new("Vector3", *v[row] * (n != absent)) for n, v in (("gyro", GYRO), ("accel", ACCEL))
    )
    level = new("Quaternion", 0, 0, 0, 1)
    return new("Imu", header(row), level, np.zeros(9), gyro, marks["gyro"], accel, marks["accel"])


def joints(row, part=slice(None), names=JOINTS, effort=NONE):
    positions = np.append(Q[row], np.zeros(max(len(effort) - len(JOINTS), 0)))
    return new("JointState", header(row), names[part], positions[part].copy(), NONE, effort)


def bag(messages, name="bag"):
    """Each is the row at which it is received, its topic, and itself."""
    links = {}
    with rosbag2.Writer(Path(name), version=8) as writer:
        for row, topic, message in sorted(messages, key=lambda entry: entry[0]):
            kind = message.__msgtype__
            if topic not in links:
                links[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(links[topic], 10**9 + 10**7 * row, STORE.serialize_cdr(message, kind))
    return name


IMU = [(row, "/imu", imu(row)) for row in ROWS]
LOW_STATE = f"""
joint_order = {JOINTS}
contact_order = {FEET[::-1]}
[columns]
gyro = "/low/imu.gyroscope"
accel = "/low/imu/accelerometer"
q = "/low/motorState[:].q"
force = "/low/footForce"
"""


def low_states():
    for row in ROWS:
        motors = [new("Motor", q, 0.0) for q in (*Q[row], 0, 0)]
        inertial = new("Inertial", GYRO[row], ACCEL[row])
        yield row, "/low", new("LowState", inertial, motors, FORCE[row, ::-1].copy(), 10 * row)


def test_any_field_of_a_makers_own_type_even_if_the_bag_does_not_define_it():
    path, sensors = bag(low_states()), without(TROT, "truth")
    with pytest.raises(
        InputError, match=r'(?s)/low: LowState, 120 .*q = "/low/motorState\[0:8\].q"'
    ):
        read(path)
    assert_is_the_trot(read(path, LOW_STATE), sensors)
    assert read(path, f'{LOW_STATE}time = "/low/tick"\n[units]\ntime = "ms"').time[0] == 0
    with closing(sqlite3.connect("bag/bag.db3")) as database, database:
        database.execute("DELETE FROM message_definitions")
    with pytest.raises(InputError, match=r"does not define its type.*message_folders"):
        read(path, LOW_STATE)
    for kind, text in MAKERS.items():
        write(f"maker/msg/{kind}.msg", text)
    assert_is_the_trot(read(path, f'message_folders = ["maker"]{LOW_STATE}'), sensors)


@pytest.mark.parametrize("topics", [("/js", "/js"), ("/front", "/hind")])
def test_two_publishers_of_joints_with_their_own_clocks(topics):
    front = [(row, topics[0], joints(row, slice(4))) for row in ROWS]
    hind = [(row + 7, topics[1], joints(row, slice(4, 8))) for row in ROWS[::2]]
    log = read(bag(IMU + front + hind))
    order = [log.metadata["joints"].index(joint) for joint in JOINTS]
    rates = log["sensors/joint_velocities"][:, order]
    assert_allclose(rates[1:, :4], np.diff(Q[:, :4], axis=0) / 0.01, atol=1e-6)
    assert_allclose(rates[2::2, 4:], np.diff(Q[::2, 4:], axis=0) / 0.02, atol=1e-6)


def test_commands_beside_the_joints_states_must_be_chosen_between():
    path = bag(IMU + [(row, topic, joints(row)) for row in ROWS for topic in ("/js", "/wanted")])
    with pytest.raises(InputError, match=r"/js and .*/wanted both hold q\.FL_hip"):
        read(path)
    assert "sensors/joint_positions" in read(path, 'topics.joints = "/js"')


@pytest.mark.parametrize("names", [[], [*JOINTS, "a", "b", "c", "d"]])
def test_names_that_are_missing_or_extra(names):
    efforts = np.hstack([0 * Q, FORCE])
    path = bag(IMU + [(r, "/js", joints(r, names=names, effort=efforts[r])) for r in ROWS])
    log = read(path, f'joint_order = {JOINTS}\ncolumns.force = "/js/effort[8:]"')
    assert_is_the_trot(log, without(TROT, "truth"))
    if names:
        assert "not the robot's joints: a, b, c, d" in " ".join(log.metadata["remarks"])
    else:
        with pytest.raises(InputError, match="have no names; give joint_order"):
            read(path)


def test_a_covariance_of_minus_one_marks_a_field_as_absent():
    gyro, accel = ([(r, f"/no_{n}", imu(r, absent=n)) for r in ROWS] for n in ("accel", "gyro"))
    assert_is_the_trot(read(bag(gyro + accel)), without(TROT, "truth", "q.", "force"))
    with pytest.raises(
        InputError, match=r"no samples of the IMU's accelerometer.*covariance of -1"
    ):
        read(bag(gyro, "half"))


def link(row, parent, child, pose):
    values = pin.SE3ToXYZQUAT(pose)
    motion = new("Transform", new("Vector3", *values[:3]), new("Quaternion", *values[3:]))
    return new("TransformStamped", header(row, parent), child, motion)


def test_truth_through_a_chain_of_transforms():
    room, markers = pin.exp6(np.arange(6) / 5), pin.exp6(np.arange(6) / -9)
    fixed = [link(0, "world", "room", room), link(0, "markers", "base", markers.inverse())]
    messages = [*IMU, (0, "/tf_static", new("TFMessage", fixed))]
    for row in ROWS:
        seen = room.inverse() * pin.XYZQUATToSE3(TRUTH[row]) * markers
        messages.append((row, "/tf", new("TFMessage", [link(row, "/room", "markers", seen)])))
        messages.append((row, "/tf", new("TFMessage", [link(row, "room", "ball", room)])))
    path = bag(messages)
    assert_is_the_trot(read(path, 'topics.truth = "/tf"'), without(TROT, "q.", "force"))
    assert 'give topics.truth = "/tf"' in read(path).metadata["remarks"][0]
    with pytest.raises(InputError, match=r"must give topics\.truth_child, among: .*ball"):
        read(path, 'topics.truth = "/tf"', with_robot=False)


def test_odometry_gives_a_velocity_in_the_body_and_gives_way_to_a_file_of_truth():
    speed = np.gradient(np.hypot(*TRUTH[:, :2].T), 0.01)
    messages = list(IMU)
    for row in ROWS:
        pose = new("Pose", new("Point", *TRUTH[row, :3]), new("Quaternion", *TRUTH[row, 3:]))
        twist = new("Twist", new("Vector3", speed[row], 0, 0), new("Vector3", 0, 0, 0))
        both = (
            new("PoseWithCovariance", pose, np.zeros(36)),
            new("TwistWithCovariance", twist, np.zeros(36)),
        )
        messages.append((row, "/odom", new("Odometry", header(row), "base", *both)))
    log = read(path := bag(messages))
    assert_allclose(log["truth/base_velocity"], np.gradient(TRUTH[:, :3], 0.01, axis=0), atol=1e-9)
    raised = {"time": 1 + TROT["time"], "truth_z": 1 + TROT["truth_z"]}
    mocap = save(without(TROT, "gyro", "accel", "q.", "force") | raised)
    assert_allclose(read([path, mocap])["truth/base_position"][:, 2], 1.3)


def test_an_export_has_the_frames_and_velocities_that_a_viewer_needs(pushed, hrp2):
    live = pushed.logs["main"]
    path = simbench.export(live.path, "run.mcap")
    with AnyReader([path]) as reader:
        counts = Counter({topic: info.msgcount for topic, info in reader.topics.items()})
        chosen = [c for c in reader.connections if c.topic == "/truth/base_velocity"]
        *_, (connection, _, raw) = reader.messages(chosen)
        linear = reader.deserialize(raw, connection.msgtype).twist.linear
    assert counts["/tf_static"] == counts["/robot_description"] == 1
    assert_allclose([linear.x, linear.y, linear.z], live["truth/base_velocity"][-1])
    log = read(path, 'topics.truth_child = "l_sole"', with_robot=False)
    names = "truth/base_position", "truth/base_quat_xyzw", "sensors/joint_positions"
    sole = hrp2.placement("l_sole", np.hstack([live[name][300] for name in names]))
    assert_allclose(log["truth/imu_position"][300], sole.translation, atol=1e-9)


def test_named_topics_may_be_in_different_bags():
    bags = [bag(IMU), bag([(row, "/js", joints(row)) for row in ROWS], "legs")]
    log = read(bags, 'topics = { imu = "/imu", joints = "/js" }')
    assert_is_the_trot(log, without(TROT, "truth", "force"))


def remarks_of(log):
    return " ".join(log.metadata["remarks"])


@pytest.mark.parametrize("origin", [0, 500])
def test_a_topic_keeps_one_clock_whichever_of_its_stamps_are_zero(origin):
    messages = [(row, "/imu", imu(row)) for row in ROWS]
    for row, _, message in messages:
        message.header = header(-100 if row in (0, 60) else row - 100 + 100 * origin)
    received_in_unix_time = [(row + 170_000_000_000, *rest) for row, *rest in messages]
    assert_allclose(read(bag(received_in_unix_time)).time, origin + TROT["time"], atol=1e-9)


@pytest.mark.parametrize(("frame", "is_remarked"), [("", False), ("/base", False), ("head", True)])
def test_an_imu_in_another_frame_than_the_robots_gets_a_remark(frame, is_remarked):
    messages = [(row, "/imu", replace(imu(row), header=header(row, frame))) for row in ROWS]
    assert ("frame_id" in remarks_of(read(bag(messages)))) == is_remarked


def test_values_beyond_the_joints_names_are_reached_by_index():
    states = [joints(row, effort=np.append(np.zeros(8), FORCE[row])) for row in ROWS]
    name = bag(IMU + [(row, "/joints", states[row]) for row in ROWS])
    log = read(name, 'columns.force = "/joints/effort[8:12]"')
    assert_is_the_trot(log, without(TROT, "truth"))


def test_the_truth_is_not_scored_as_an_estimate_if_topics_lack_the_slash():
    poses = [new("Pose", new("Point", *t[:3]), new("Quaternion", *t[3:])) for t in TRUTH]
    stamped = [(row, new("PoseStamped", header(row), poses[row])) for row in ROWS]
    name = bag([(row, topic, pose) for row, pose in stamped for topic in ("mocap", "mine")])
    result = simbench.score(name, truth=f"{name}:mocap", report=False)
    assert len(result.logs["main"].labels) == 1


@pytest.mark.parametrize("share", [0.3, 0.99])
@pytest.mark.parametrize(
    ("suffix", "repair"), [("bag", "rosbag reindex"), ("mcap", "mcap recover"), ("db3", ".recover")]
)
def test_a_bag_that_is_cut_short_names_its_repair(share, suffix, repair):
    storage = rosbag2.StoragePlugin.MCAP if suffix == "mcap" else rosbag2.StoragePlugin.SQLITE3
    path, kind = Path("cut.bag" if suffix == "bag" else "cut"), IMU[0][2].__msgtype__
    is_ros1 = suffix == "bag"
    with (
        rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=9, storage_plugin=storage)
    ) as writer:
        link = writer.add_connection("/imu", kind, typestore=STORE)
        for row, _, message in IMU:
            serialise = STORE.serialize_ros1 if is_ros1 else STORE.serialize_cdr
            writer.write(link, 10**9 + row, serialise(message, kind))
    file = path if is_ros1 else next(path.glob(f"*.{suffix}"))
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    with pytest.raises(InputError, match=f"cut short.*{repair}"):
        read(path, with_robot=False)


def test_an_export_names_its_sensors_frames_and_latches_what_is_published_once():
    result = simbench.replay(save(TROT), robot=robot(), estimators=["vqf"], report=False)
    with AnyReader([simbench.export(result.logs["main"], "trot.mcap")]) as reader:
        links = {link.topic: link for link in reader.connections}
        for topic, frame in {"/imu": "base", f"/forces/{FEET[2]}": FEET[2]}.items():
            raw = next(reader.messages([links[topic]]))[2]
            assert reader.deserialize(raw, links[topic].msgtype).header.frame_id == frame
        offers = {topic: link.ext.offered_qos_profiles for topic, link in links.items()}
    latched = {
        t for t, qos in offers.items() if qos and qos[0].durability.name == "TRANSIENT_LOCAL"
    }
    assert latched == {"/tf_static", "/robot_description"}
