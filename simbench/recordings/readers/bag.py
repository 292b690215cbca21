"""An open ROS 1 bag, ROS 2 bag or MCAP file, through rosbags."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from simbench.errors import InputError, missing_extra
from simbench.recordings.readers.bag_topics import Messages, own_stamp
from simbench.textfiles import read_text

SUFFIXES = (".bag", ".mcap", ".db3")
_SURVEYED = 100  # messages; a topic with no stamp in these is timed by their receipt
_REPAIRS = {  # by what rosbags says of a file that was cut short
    "Bag index|not indexed|Header could not": "`rosbag reindex FILE`, from ROS 1",
    "end magic": "`mcap recover FILE -o whole.mcap`, from the MCAP command-line tool",
    "malformed": "`sqlite3 FILE .recover | sqlite3 whole.db3`",
}


class Bag:
    """The topics of a bag, which `stack` keeps open. Each can be read any number of times.

    `message_folders` hold .msg files, for the types that the bag does not define. `types` has
    the name of each topic's type, without its package. Empty topics are left out, and every topic's
    name starts with a slash.
    """

    def __init__(self, path: Path, message_folders: Sequence[str], stack: ExitStack) -> None:
        try:
            from rosbags.highlevel import AnyReader
            from rosbags.typesys import Stores, get_typestore
        except ImportError:
            raise missing_extra("reading a bag", "ros") from None
        with _as_bad_input():
            store = get_typestore(Stores.LATEST)
            self._reader = stack.enter_context(AnyReader([path], default_typestore=store))
            known = self._reader.typestore
            defined = _definitions(message_folders)
            known.register({name: d for name, d in defined.items() if name not in known.types})
        topics = {_absolute(name): t for name, t in self._reader.topics.items() if t.msgcount}
        self.types = {name: (t.msgtype or "").rpartition("/")[2] for name, t in topics.items()}
        self.counts = {name: topic.msgcount for name, topic in topics.items()}  # of messages
        self.duration = 1e-9 * self._reader.duration  # from the first message to the last, s

    def messages(self, topic: str, clock: str | None = None) -> Messages:
        """Return a function that reads a topic. Receipts are on its clock, or on another's."""
        return partial(self._read, topic, clock or topic)

    def first_message(self, topic: str) -> Any:
        return next(self._received(topic))[1]

    def _read(self, topic: str, clock: str) -> Iterator[tuple[int, Any]]:
        """Move the times of receipt to the clock of the stamps of the topic `clock`, if it has any.

        A stamp of 0 usually means none. It is a time if the stamps then count up from there.
        """
        offset = zeros = 0
        for index, (received, message) in enumerate(islice(self._received(clock), _SURVEYED)):
            if stamp := own_stamp(next(iter(getattr(message, "transforms", ())), message)):
                offset, zeros = stamp - received, index if stamp < 10**9 else 0
                break
        for index, (received, message) in enumerate(self._received(topic)):
            yield (0 if index < zeros else received + offset), message

    def _received(self, topic: str) -> Iterator[tuple[int, Any]]:
        connections = [c for c in self._reader.connections if _absolute(c.topic) == topic]
        if (kind := connections[0].msgtype) not in self._reader.typestore.types:
            raise InputError(
                f"{topic}: the bag does not define its type, {kind}; give the folder of its .msg"
                " files as message_folders in a --mapping file"
            )
        with _as_bad_input():
            for connection, received, raw in self._reader.messages(connections):
                yield received, self._reader.deserialize(raw, connection.msgtype)


def _absolute(topic: str) -> str:
    return f"/{topic.lstrip('/')}"


def _definitions(folders: Sequence[str]) -> dict[str, Any]:
    """A type's package is the folder above that of its file, as in ROS."""
    from rosbags.typesys import get_types_from_msg

    types: dict[str, Any] = {}
    for folder in folders:
        if not (files := sorted(Path(folder).resolve().rglob("*.msg"))):
            raise InputError(f"{folder} holds no .msg file", "the mapping's message_folders")
        for file in files:
            package = file.parent.parent if file.parent.name == "msg" else file.parent
            types |= get_types_from_msg(read_text(file, 10**6), f"{package.name}/msg/{file.stem}")
    return types


@contextmanager
def _as_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged bag fails in any of several libraries' own ways
        for symptom, repair in _REPAIRS.items():
            if re.search(symptom, str(error)):
                raise InputError(
                    "cannot be read as a bag: its end is missing or damaged, as when a recording or"
                    f" a copy is cut short. To recover its whole messages, run {repair}"
                ) from error
        raise InputError(f"cannot be read as a bag: {type(error).__name__}: {error}") from error
