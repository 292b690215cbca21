"""The pose of one frame in another, from a bag's tree of transforms."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from simbench.errors import unknown
from simbench.recordings.mapping import Topics
from simbench.recordings.readers.bag_topics import Messages, TopicTable, stamp_of
from simbench.recordings.readers.table import NeedsMapping

_SURVEYED_MESSAGES = 5000  # the tree's frames are collected from this many messages


class TransformTable(TopicTable):
    """A frame's pose in a topic of `TFMessage`s, through every link between it and its parent.

    There is a row whenever the moving link that is nearest to the frame is published. The other
    links hold their last values, and `static` reads those that never change. The frame is the one
    that `topics` names, or else `body` if the tree has it, or else the only one that moves.
    """

    def __init__(
        self, topic: str, messages: Messages, static: Messages | None, topics: Topics, body: str
    ) -> None:
        fields = [*(f"position.{a}" for a in "xyz"), *(f"rotation.{a}" for a in "xyzw")]
        super().__init__(topic, messages, fields)
        self.layout = {"truth_position": f"{topic}/position", "truth_quat": f"{topic}/rotation"}
        self._static = {
            _child(link): link for _, m in (static() if static else ()) for link in m.transforms
        }
        first = itertools.islice(messages(), _SURVEYED_MESSAGES)
        moving = {_child(link): link for _, message in first for link in message.transforms}
        parents = {
            c: link.header.frame_id.lstrip("/") for c, link in (self._static | moving).items()
        }
        child = (topics.truth_child or "").lstrip("/") or (body if body in parents else "")
        if not child and len(moving) != 1:
            choices = ", ".join(parents)
            raise NeedsMapping(f"the --mapping file must give topics.truth_child, among: {choices}")
        if (child := child or next(iter(moving))) not in parents:
            raise unknown("frame", child, parents, "the mapping's topics.truth_child")
        chain, parent = [child], (topics.truth_parent or "").lstrip("/")
        while (above := parents[chain[-1]]) != parent and above in parents and above not in chain:
            chain.append(above)
        if parent and above != parent:
            key = "the mapping's topics.truth_parent"
            raise unknown(f"frame above {child}", parent, [*chain[1:], above], key)
        if not (moving_links := [frame for frame in chain if frame in moving]):
            raise NeedsMapping(f"{topic}: the frame {child} never moves in {above}")
        self._chain, self._trigger = chain, moving_links[0]
        self.remarks.append(
            f"The pose of {child} in {above}, from {topic}, is used as the ground truth."
        )

    def _rows(self, columns: list[int]) -> Iterator[tuple[int, Sequence[float]]]:
        latest = {
            frame: _pose(link) for frame, link in self._static.items() if frame in self._chain
        }
        for number, (received, message) in enumerate(self._messages(), 1):
            links = {_child(k): k for k in message.transforms if _child(k) in self._chain}
            latest |= {frame: _pose(link) for frame, link in links.items()}
            if self._trigger in links and len(latest) == len(self._chain):
                pose = pin.SE3.Identity()
                for frame in self._chain:
                    pose = latest[frame] * pose
                row = [stamp_of(links[self._trigger], received), *pin.SE3ToXYZQUAT(pose)]
                yield number, [row[column] for column in columns]


def _child(link: Any) -> str:
    return link.child_frame_id.lstrip("/")


def _pose(link: Any) -> pin.SE3:
    p, q = link.transform.translation, link.transform.rotation
    quat = np.array([q.x, q.y, q.z, q.w])
    return pin.XYZQUATToSE3(np.array([p.x, p.y, p.z, *quat / (np.linalg.norm(quat) or np.nan)]))
