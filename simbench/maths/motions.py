"""The motion of a frame as one row of numbers, for kernels.

The row holds the position from index `P`, the xyzw quaternion from `Q`, the velocity from `V`, and
the angular velocity from `W`. Its length is `MOTION`.
"""

from simbench.maths.compiled import part
from simbench.maths.quaternions import Quat, chained, inverse, quad, rotated, store
from simbench.maths.triples import crossed, plus, triple
from simbench.settings import Vector3
from simbench.signals import Array

P, Q, V, W, MOTION = 0, 3, 7, 10, 13


@part
def carry(host: Array, position: Vector3, turn: Quat, motion: Array) -> None:
    """Write the motion of a frame that is fixed at this pose in a moving host."""
    arm = rotated(quad(host, Q), position)
    store(motion, P, plus(triple(host, P), arm, 1.0))
    store(motion, Q, chained(quad(host, Q), turn))
    store(motion, V, plus(triple(host, V), crossed(triple(host, W), arm), 1.0))
    store(motion, W, triple(host, W))


@part
def see_from(viewer: Array, motion: Array) -> None:
    """Make a motion, in place, relative to the moving frame `viewer` and along its axes."""
    back, r = inverse(quad(viewer, Q)), plus(triple(motion, P), triple(viewer, P), -1.0)
    r_dot = plus(
        plus(triple(motion, V), triple(viewer, V), -1.0), crossed(triple(viewer, W), r), -1.0
    )
    store(motion, P, rotated(back, r))
    store(motion, Q, chained(back, quad(motion, Q)))
    store(motion, V, rotated(back, r_dot))
    store(motion, W, rotated(back, plus(triple(motion, W), triple(viewer, W), -1.0)))
