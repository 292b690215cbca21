"""Chooses the topics of a bag to read, and knows what is where in ROS's standard messages."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from simbench.errors import InputError, unknown
from simbench.logs.channels import (
    CHANNELS,
    FORCE_TOPIC,
    IMU_TOPIC,
    JOINTS_TOPIC,
    RosField,
    ros_fields,
    ros_topics,
)
from simbench.recordings.columns import plain
from simbench.recordings.mapping import Mapping
from simbench.recordings.readers.bag import Bag
from simbench.recordings.readers.bag_topics import (
    JOINT_FIELDS,
    FieldTable,
    FixTable,
    JointTable,
    is_absent,
    joint_names,
)
from simbench.recordings.readers.bag_transforms import TransformTable
from simbench.recordings.readers.selection import requests
from simbench.recordings.readers.table import NeedsMapping, SourceTable
from simbench.recordings.recording import Recording

_POSE = {"truth_position": "pose.pose.position", "truth_quat": "pose.pose.orientation"}
_TRUTH_FIELDS = {
    "Odometry": _POSE | {"truth_velocity": "twist.twist.linear"},
    "PoseWithCovarianceStamped": _POSE,
    "PoseStamped": {"truth_position": "pose.position", "truth_quat": "pose.orientation"},
    "TransformStamped": {
        "truth_position": "transform.translation",
        "truth_quat": "transform.rotation",
    },
    "PointStamped": {"truth_position": "point"},
}
_TF_TYPES = ("TFMessage", "tfMessage")
_POSE_TYPES = ("Odometry", "PoseWithCovarianceStamped", "PoseStamped", "TransformStamped")
STANDARD_TYPES = (*(topic.type_name for topic in ros_topics()), *_TRUTH_FIELDS, *_TF_TYPES)


class BagReader:
    """Opens as tables the topics that a mapping names, and those that are known by their types.

    Joints and forces are read only if the recording has a robot. With `guess_truth`, the only topic
    of poses is used as the ground truth. `all_topics` are those of all the recording's bags: the
    mapping may name one that is in another bag.
    """

    def __init__(
        self,
        bag: Bag,
        mapping: Mapping,
        recording: Recording,
        guess_truth: bool,
        all_topics: set[str],
    ) -> None:
        self._in_other_bags = {"", *(topic.lstrip("/") for topic in all_topics - bag.types.keys())}
        self._bag, self._mapping, self._recording = bag, mapping, recording
        self._guess_truth = guess_truth
        self._fixes = self._named_topics("pose", mapping.topics.pose or [], *_TRUTH_FIELDS)
        self._layouts: dict[str, dict[str, str]] = defaultdict(dict)
        self._mapped: set[str] = set()  # the columns and channels to which the mapping gives paths
        for request in requests(mapping.columns, recording.columns):
            for item in request.items:
                path = plain(str(item))
                if topics := [t for t in bag.types if path.startswith(f"{plain(t)}.")]:
                    self._layouts.setdefault(max(topics, key=len), {})
                    channel = recording.columns.places.get(request.target, (request.target,))[0]
                    is_a_joint = channel in JOINT_FIELDS  # the other joints may be on another topic
                    self._mapped |= {request.target} if is_a_joint else {request.target, channel}

    def tables(self) -> Iterator[SourceTable]:
        """Yield the tables. Each must be read before the next is asked for."""
        bag, robot = self._bag, self._recording.robot
        for channel in CHANNELS.values():
            if channel.ros and not channel.per:
                self._choose_sensor(channel.name, channel.ros)
        joints = self._choose_joints() if robot else []
        if (contacts := self._recording.columns.members("force")) and "force" not in self._mapped:
            self._choose_forces(contacts)
        for topic in self._fixes:
            sensors = (t for t in bag.types if "gyro" in self._layouts.get(t, ()))
            fixes = FixTable(topic, bag.messages(topic, clock=next(sensors, None)))
            fields = list(_TRUTH_FIELDS[bag.types[topic]].items())[:2]
            fixes.layout = {n.replace("truth", "pose"): f"{topic}/{f}" for n, f in fields}
            fixes.layout["pose_time"] = fixes.headings[0]
            yield fixes
        if tree := self._choose_truth():
            static = bag.messages("/tf_static") if "/tf_static" in bag.types else None
            frame = ""
            if robot:
                frame = robot.imu if self._mapping.truth_frame == "imu" else robot.base
            yield TransformTable(tree, bag.messages(tree), static, self._mapping.topics, frame)
        for topic in dict.fromkeys([*self._layouts, *joints]):
            first = bag.first_message(topic)
            if bag.types[topic] == JOINTS_TOPIC.type_name and len(first.name):
                yield from self._joint_tables(topic, joint_names(first), topic in joints)
                continue
            table = FieldTable(topic, bag.messages(topic))
            layout = JOINT_FIELDS if topic in joints else self._layouts[topic]
            table.layout = {n: f"{topic}/{f}" for n, f in layout.items() if n not in self._mapped}
            yield table

    def _of_type(self, *types: str) -> list[str]:
        return [topic for topic, kind in self._bag.types.items() if kind in types]

    def _named_topics(self, key: str, names: str | list[str], *types: str) -> list[str]:
        topics = {topic.lstrip("/"): topic for topic in self._of_type(*types)}
        given = [names] if isinstance(names, str) else names
        given = [name for name in given if name.lstrip("/") not in self._in_other_bags]
        for name in given:
            if name.lstrip("/") not in topics:
                key = f"the mapping's topics.{key}"
                raise NeedsMapping.like(unknown(f"{types[0]} topic", name, topics.values(), key))
        return [topics[name.lstrip("/")] for name in given]

    def _choose_sensor(self, channel: str, ros: RosField) -> None:
        """Choose the topic of a channel with fixed columns, preferring those that measure it."""
        key, kind = ros.topic.mapping_key, ros.topic.type_name
        given = getattr(self._mapping.topics, key, None)
        topics = self._of_type(kind) if given is None else self._named_topics(key, given, kind)
        path = tuple(ros.path.split("."))
        measuring = [t for t in topics if not is_absent(self._bag.first_message(t), path)]
        if channel not in self._mapped and (topic := _only(key, measuring or topics)):
            self._layouts[topic][channel] = ros.path
            frame, robot = self._bag.first_message(topic).header.frame_id, self._recording.robot
            if ros.topic == IMU_TOPIC and robot and frame.lstrip("/") not in ("", robot.imu):
                self._recording.remarks.append(
                    f"{topic} has the frame_id '{frame}', but is read as the robot's IMU,"
                    f" '{robot.imu}'. If those frames differ, correct imu in robot.toml."
                )

    def _choose_joints(self) -> list[str]:
        if (given := self._mapping.topics.joints) is not None:
            return self._named_topics("joints", given, JOINTS_TOPIC.type_name)
        return [] if "q" in self._mapped else self._of_type(JOINTS_TOPIC.type_name)

    def _choose_forces(self, contacts: Sequence[str]) -> None:
        wrenches, given = self._of_type(FORCE_TOPIC.type_name), {}
        for name, topic in self._mapping.topics.forces.items():
            try:
                column = self._recording.columns.named(f"force.{name}")
            except InputError as error:
                raise error.found_in("the mapping's topics.forces") from None
            given[column] = self._named_topics(f"forces.{name}", topic, FORCE_TOPIC.type_name)
        for contact in contacts:
            named = [topic for topic in wrenches if plain(contact) in plain(topic)]
            if wrenches and not named and f"force.{contact}" not in given:
                raise _ambiguous(f"forces.{contact}", wrenches)
            if found := _only(f"forces.{contact}", given.get(f"force.{contact}", named)):
                vector = ros_fields(FORCE_TOPIC)["force"].path.removesuffix(".z")
                axis = self._mapping.force_axis[-1]
                self._layouts[found][f"force.{contact}"] = f"{vector}.{axis}"

    def _choose_truth(self) -> str | None:
        """Choose the ground truth's topic. Return it only if it is a tree of transforms."""
        recording = self._recording
        trees = [t for t in self._of_type(*_TF_TYPES) if "static" not in t]
        if (given := self._mapping.topics.truth) is not None:
            topic = _only("truth", self._named_topics("truth", given, *_TRUTH_FIELDS, *_TF_TYPES))
        elif self._mapping.topics.truth_child:
            return _only("truth", trees)
        elif not self._guess_truth or self._mapped & {"truth_position", "truth_quat", "truth_rpy"}:
            return None
        else:
            poses = [topic for topic in self._of_type(*_POSE_TYPES) if topic not in self._fixes]
            # `simbench export` writes the truth as /truth, beside the estimates.
            if topic := _only("truth", ["/truth"] if "/truth" in poses else poses):
                recording.remarks.append(f"The topic {topic} is used as the ground truth.")
            elif trees:
                recording.remarks.append(
                    f'If {trees[0]} holds the truth, give topics.truth = "{trees[0]}" in a'
                    " --mapping file."
                )
        if topic is None or self._bag.types[topic] in _TF_TYPES:
            return topic
        self._layouts[topic] |= _TRUTH_FIELDS[self._bag.types[topic]]
        if self._bag.types[topic] == "Odometry" and "truth_velocity" not in self._mapped:
            recording.velocity_axes = self._mapping.truth_velocity_axes or "body"
        return None

    def _joint_tables(
        self, topic: str, names: Sequence[str], are_read: bool
    ) -> Iterator[SourceTable]:
        columns, taken, unknown_names = self._recording.columns, set(), []
        while names:
            table = JointTable(topic, self._bag.messages(topic), names)
            joints = {name: columns.member("q", name) for name in names if are_read}
            unknown_names += [name for name, joint in joints.items() if not joint]
            table.layout = {
                f"{channel}.{joint}": f"{topic}/{field}[{name}]"
                for name, joint in joints.items()
                for channel, field in JOINT_FIELDS.items()
                if joint and self._mapped.isdisjoint({channel, f"{channel}.{joint}"})
            }
            yield table
            if not table.name_lists:  # it had nothing to read, so other publishers are not known
                for _ in table.blocks({"time": 0}):
                    pass
            taken |= set(names)
            left = ([name for name in listed if name not in taken] for listed in table.name_lists)
            names = next(filter(None, left), [])
        if unknown_names:
            self._recording.remarks.append(
                f"Names in {topic} that are not the robot's joints: {', '.join(unknown_names)}. The"
                " mapping's [joints] can rename them, and its [columns] can reach their values."
            )


def _only(key: str, topics: list[str]) -> str | None:
    if len(topics) > 1:
        raise _ambiguous(key, topics)
    return next(iter(topics), None)


def _ambiguous(key: str, topics: list[str]) -> InputError:
    return NeedsMapping(f"the --mapping file must give topics.{key}, among: {', '.join(topics)}")
