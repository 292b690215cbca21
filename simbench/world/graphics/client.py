"""One connection to PyBullet, without the messages that it prints past Python's streams."""

import ctypes
import functools
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pinocchio as pin

from simbench.robot.tree import Tree
from simbench.robot.urdf_writer import urdf_text


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)


@contextmanager
def silenced() -> Iterator[None]:
    """Discard all that the process writes to stdout and stderr in the block, C code included."""
    _flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    with Path(os.devnull).open("wb") as sink:
        for stream in saved:
            os.dup2(sink.fileno(), stream)
    try:
        yield
    finally:
        _flush()
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)


with silenced():
    import pybullet

BulletError: type[Exception] = pybullet.error


class Client:
    """PyBullet's functions and constants, bound to a connection of its own.

    For example, `client.stepSimulation()` calls PyBullet's function with this connection's id. A
    window opens only if `window_options` are given, such as "--width=800".
    """

    def __init__(self, window_options: str | None = None) -> None:
        with silenced():
            if window_options is None:
                self._id = pybullet.connect(pybullet.DIRECT)
            else:
                self._id = pybullet.connect(pybullet.GUI, options=window_options)

    def __getattr__(self, name: str) -> Any:
        value = getattr(pybullet, name)
        if callable(value):
            value = functools.partial(value, physicsClientId=self._id)
        setattr(self, name, value)
        return value

    def load(self, tree: Tree, root: pin.SE3, fixed: bool) -> int:
        """Add a body with none of PyBullet's default damping, and return its id.

        `root` places its root link in the world, and `fixed` holds it there. A mesh that PyBullet
        cannot read raises `BulletError`.
        """
        x, y, z, *quat_xyzw = pin.SE3ToXYZQUAT(root)
        with tempfile.TemporaryDirectory() as folder, silenced():
            path = Path(folder, "body.urdf")
            path.write_text(urdf_text(tree), encoding="utf-8")
            flags = self.URDF_USE_INERTIA_FROM_FILE | self.URDF_USE_IMPLICIT_CYLINDER
            body = self.loadURDF(str(path), (x, y, z), quat_xyzw, useFixedBase=fixed, flags=flags)
        self.changeDynamics(body, -1, linearDamping=0.0, angularDamping=0.0)
        return int(body)

    def indices(self, body: int) -> tuple[dict[str, int], dict[str, int]]:
        """Return the indices of a body's joints, and of its links, by name. The root link is -1."""
        infos = [self.getJointInfo(body, index) for index in range(self.getNumJoints(body))]
        links = {self.getBodyInfo(body)[0].decode(): -1}
        links |= {info[12].decode(): info[0] for info in infos}
        return {info[1].decode(): info[0] for info in infos}, links

    def close(self) -> None:
        """Disconnect from PyBullet. Closing again does nothing."""
        if self._id >= 0 and self.isConnected():
            with silenced():
                self.disconnect()
        self._id = -1
