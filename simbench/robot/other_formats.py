"""Tells the formats of model files apart, and says how to get a URDF from SDF or xacro."""

import re
from pathlib import Path

XACRO = (
    "is a xacro file, from which a URDF has yet to be made. Expand it with"
    " `xacro FILE > model.urdf` (from ROS, or pip install xacro)"
)
_SDF = (
    "is an SDF file, Gazebo's format, and simbench reads URDF and MJCF. Most such models were made"
    " from a URDF or xacro file in the maker's description package. Failing that, ROS's library"
    " sdformat_urdf converts a model that has no closed chain"
)


def root_tag(text: str) -> str:
    """Name the first element of an XML text, such as "robot" or "mujoco"; "" if it has none."""
    root = re.search(r"<([A-Za-z_][\w.-]*)", _without_comments(text))
    return root[1] if root else ""


def other_format(path: Path, text: str) -> str | None:
    """If a file is SDF or xacro, say so and how to get a URDF, to follow its name."""
    if root_tag(text) == "sdf":
        return _SDF
    text = _without_comments(text)
    # Definitions that are never used are often left behind in a URDF, and add no link to it.
    inert = {"property", "arg", "macro"} | (set() if path.suffix == ".xacro" else {"include"})
    return XACRO if set(re.findall(r"<xacro:([\w.-]+)", text)) - inert else None


def has_xacro(text: str) -> bool:
    """Tell whether a file holds any of xacro's elements or `${...}` expressions."""
    return bool(re.search(r'<xacro:|="[^"<]*\$(\{|\(arg)', _without_comments(text)))


def _without_comments(text: str) -> str:
    first, *rest = text.split("<!--")
    return first + "".join(part.partition("-->")[2] for part in rest)
