"""Finds a robot's files, and reads them into a `Robot`."""

from pathlib import Path

from simbench import bundled
from simbench.errors import InputError, blaming, missing_extra, unknown
from simbench.robot.description import Description
from simbench.robot.mends import Mends
from simbench.robot.model_file import ModelFile
from simbench.robot.other_formats import root_tag
from simbench.robot.packages import find_file
from simbench.robot.robot import Robot
from simbench.robot.urdf_reader import MAX_URDF_BYTES, read_urdf
from simbench.settings import validate
from simbench.textfiles import read_text, read_toml


def load_robot(name_or_path: str | Path) -> Robot:
    """Load a robot's rigid model from its robot.toml and the URDF or MJCF that this names.

    The smallest useful robot.toml for a robot of your own is::

        urdf = "model.urdf"              # from this file's folder, or package://...
        imu = "imu_link"                 # links of the URDF
        contacts = ["l_sole", "r_sole"]

    With the extra `mujoco`, `mjcf = "model.xml"` may stand in place of `urdf`.

    That is enough to replay a recording. To be simulated, a robot also needs `[soles]` or
    `[point_feet]`, and a `[posture]` that it can stand in. docs/robots.md lists every key.

    Args:
        name_or_path: The name of a bundled robot, such as "hrp2" (`simbench list` shows them all),
            the path of a robot.toml, or the folder that holds one. A bundled name comes before a
            folder of the same name; write "./hrp2" for the folder.

    Returns:
        The `Robot`, as estimators and controllers take it. `joints` and `contacts` are tuples of
        names, in the order of every array over joints or contacts. `base` and `imu` name frames,
        `mass` is in kg, and `model` is the Pinocchio model, with a free-flyer root. `standing` is
        the starting configuration: the base's position (m) and xyzw quaternion, then the joint
        positions (rad or m). `placement(frame)` gives a frame's pose in the world, where x is
        forward, y left and z up. `remarks` says what loading mended or ignored. Call help() on the
        robot for the rest.

    Raises:
        InputError: If there is no such robot, either file is unreadable or invalid, or the robot
            cannot stand in its posture. If the path is that of a URDF or an MJCF, the message
            holds a draft of its robot.toml.

    Example:
        Where HRP-2's IMU is when it stands, and the angle of each joint::

            robot = simbench.load_robot("hrp2")
            print(robot.placement(robot.imu).translation)
            print(dict(zip(robot.joints, robot.standing[7:])))
    """
    known = bundled.robots()
    path = known.get(str(name_or_path), Path(name_or_path)).resolve()
    if path.is_dir():
        found = (list(path.glob(name)) for name in ("robot.toml", "*.urdf", "scene.xml"))
        path = next((files[0] for files in found if len(files) == 1), path / "robot.toml")
    if not path.is_file():
        raise unknown("robot", str(name_or_path), [*known, "the path of a robot.toml"])
    is_model = path.suffix.lower() in (".urdf", ".xml", ".mjcf")
    if is_model or read_text(path, MAX_URDF_BYTES).lstrip().startswith("<"):
        from simbench.robot.draft import draft_for  # slow to import

        raise InputError(draft_for(read_model_file(path, Mends())))
    mends = Mends()
    description, model = read_robot_files(path, mends)
    with blaming(path):
        return Robot(path, description, model.tree, mends.remarks())


def read_robot_files(path: Path, mends: Mends) -> tuple[Description, ModelFile]:
    """Read a robot.toml, with what its MJCF adds to it, and the model that it names."""
    table = read_toml(path)
    with blaming(path):
        description = validate(Description, table)
        name = description.mjcf or description.urdf or ""
        model = read_model_file(find_file(name, path.parent) or path.parent / name, mends)
        return model.completed(description), model


def read_model_file(path: Path, mends: Mends) -> ModelFile:
    """Read a URDF or an MJCF, whichever the file's content is."""
    text = read_text(path, MAX_URDF_BYTES)
    if root_tag(text) not in ("mujoco", "mujocoinclude"):
        return ModelFile(path, read_urdf(path, text, mends), text)
    try:
        from simbench.robot.mjcf_reader import read_mjcf
    except ModuleNotFoundError:
        raise missing_extra(f"{path}: reading MJCF", "mujoco") from None
    return read_mjcf(path, text, mends)
