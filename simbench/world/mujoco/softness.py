"""Makes MuJoCo's constraints, which are soft by a rule of their own, rigid or true springs.

A constraint with the violation r pushes with  f = (−B ṙ − K r − r̈) / R,  where R = A (1 − d) / d.
`solref` sets B and K, `solimp` sets the impedance d, and A is the constraint's inverse weight.
Everywhere here B = 1 / h for the physics step h, so that  B ṙ + r̈ = ṙ⁺ / h,  where ṙ⁺ is the speed
after the step. The force is then implicit, and cannot overshoot.
"""

from typing import NamedTuple

_FIRMEST = 0.9999  # the greatest d that MuJoCo allows


class Softness(NamedTuple):
    """MuJoCo's two parameters of a constraint."""

    solref: tuple[float, float]
    solimp: tuple[float, ...]


def rigid(step: float, correction: float = 0.2, impedance: float = _FIRMEST) -> Softness:
    """Stop the motion within a step in s, and remove the share `correction` of the violation."""
    d, B, K = impedance, 1 / step, correction / step**2
    return Softness((-d * K, -d * B), (d, d, 0.001, 0.5, 2.0))  # the last three shape a varying d


def spring(k: float, c: float, step: float) -> Softness:
    """Push with  −k r − c ṙ⁺,  in SI units, for a constraint whose A is set to 1."""
    c = stable_damping(k, c, step)
    R = 1 / (c * step)
    return rigid(step, correction=k * step / c, impedance=1 / (1 + R))


def stable_damping(k: float, c: float, step: float) -> float:
    """Raise a spring's damping, if need be, to where no load is too light for the step."""
    return max(c, k * step)
