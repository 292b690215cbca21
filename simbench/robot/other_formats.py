"""Recognises the model files that are taken for URDFs, and says how to get a URDF from each."""

import re
from pathlib import Path

XACRO = (
    "is a xacro file, from which a URDF has yet to be made. Expand it with"
    " `xacro FILE > model.urdf` (from ROS, or pip install xacro)"
)
_ADVICE = {
    "mujoco": (
        "is an MJCF file, MuJoCo's format, and simbench reads URDF. Most such models were made from"
        " the maker's URDF, which their README names. Failing that, convert it with the Python"
        " package mjcf-to-urdf, and check the masses and limits"
    ),
    "sdf": (
        "is an SDF file, Gazebo's format, and simbench reads URDF. Most such models were made from"
        " a URDF or xacro file in the maker's description package. Failing that, ROS's library"
        " sdformat_urdf converts a model that has no closed chain"
    ),
}
_ADVICE["mujocoinclude"] = _ADVICE["mujoco"]


def other_format(path: Path, text: str) -> str | None:
    """If a file is MJCF, SDF or xacro, say so and how to get a URDF, to follow its name."""
    text = _without_comments(text)
    root = re.search(r"<([A-Za-z_][\w.-]*)", text)
    if root and root[1] in _ADVICE:
        return _ADVICE[root[1]]
    # Definitions that are never used are often left behind in a URDF, and add no link to it.
    inert = {"property", "arg", "macro"} | (set() if path.suffix == ".xacro" else {"include"})
    return XACRO if set(re.findall(r"<xacro:([\w.-]+)", text)) - inert else None


def has_xacro(text: str) -> bool:
    """Tell whether a file holds any of xacro's elements or `${...}` expressions."""
    return bool(re.search(r'<xacro:|="[^"<]*\$(\{|\(arg)', _without_comments(text)))


def _without_comments(text: str) -> str:
    first, *rest = text.split("<!--")
    return first + "".join(part.partition("-->")[2] for part in rest)
