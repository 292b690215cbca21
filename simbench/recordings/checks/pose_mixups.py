"""The usual ways in which poses are misread, for a recording's truth and for any trajectory."""

from collections.abc import Iterator

import numpy as np

from simbench.maths.rotations import quat_inverse, rotate
from simbench.recordings.mapping import Mapping
from simbench.signals import Array


def undone_mixups(
    positions: Array, quats: Array, mapping: Mapping
) -> Iterator[tuple[str, str, Array, Array]]:
    """Undo each mix-up in turn, on poses that `mapping` has read.

    Yield what such poses have, the mapping's line that mends a truth or else "", and the poses.
    """
    inverse = quat_inverse(quats)
    yield (
        "inverse quaternions, of the world in the body",
        "scales.truth_qw = -1",
        positions,
        inverse,
    )
    yield "inverse poses, of the world in the body", "", -rotate(inverse, positions), inverse
    order, shift = ("wxyz", -1) if mapping.quaternion_order == "xyzw" else ("xyzw", 1)
    reordered, line = np.roll(quats, shift, axis=1), f'quaternion_order = "{order}"'
    yield f"quaternions in the order {order}", line, positions, reordered
    for unit, factor in () if mapping.units.position else (("mm", 1e-3), ("cm", 1e-2)):
        yield f"positions in {unit}", f'units.position = "{unit}"', factor * positions, quats
    for axis, signs in zip("xyz", 1 - 2 * np.eye(3), strict=True):
        line = f"scales.truth_{axis} = -1"
        yield f"positions whose {axis} is reversed", line, signs * positions, quats
