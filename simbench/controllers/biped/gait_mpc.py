"""Intrinsically stable MPC of a linear inverted pendulum, with automatic footsteps.

The model predictive controller (MPC) is that of Scianca, De Simone, Lanari and Oriolo (2020).
Departure: the unknowns are the offsets of the ZMP (zero moment point) inside its moving box and the
steps' offsets from their supports, which turns every inequality into a plain bound.
"""

import math
from dataclasses import dataclass

import daqp
import numpy as np

from simbench.controllers.biped.footsteps import SLOT, GaitSettings, Preview, outward, turned
from simbench.signals import GRAVITY, Array

# Against a weight of 1 on the square of the ZMP's speed.
_CENTRING = 300.0
_FOOTSTEP = 3000.0
_INSTABILITY = 1e7
_EQUALITY = 5  # DAQP's mark


@dataclass
class Pendulum:
    """c̈ = η² (c − z): the centre of mass c at a constant height over the ZMP z, in x and y."""

    eta: float  # the natural frequency η = √(g / height), 1/s
    com: Array  # c, m
    com_velocity: Array  # ċ, m/s
    zmp: Array  # z, m

    @classmethod
    def at_rest(cls, com: Array) -> "Pendulum":
        """Return a pendulum at rest over its ZMP, with the centre of mass at x, y and height, m."""
        return cls(math.sqrt(GRAVITY / com[2]), com[:2].copy(), np.zeros(2), com[:2].copy())

    @property
    def capture_point(self) -> Array:
        """The point c + ċ / η at which a fixed ZMP would bring the pendulum to rest, (2,), m."""
        return self.com + self.com_velocity / self.eta

    def advance(self, zmp_velocity: Array, dt: float) -> None:
        """Integrate exactly over dt seconds, in place, while the ZMP keeps a velocity in m/s."""
        cosh, sinh = math.cosh(self.eta * dt), math.sinh(self.eta * dt)
        lead, speed = self.com - self.zmp, self.com_velocity - zmp_velocity
        self.zmp = self.zmp + zmp_velocity * dt
        self.com = self.zmp + cosh * lead + sinh / self.eta * speed
        self.com_velocity = zmp_velocity + self.eta * sinh * lead + cosh * speed


@dataclass(frozen=True)
class Decision:
    """One solution of the MPC or, if it has none, the decision that comes nearest."""

    zmp_velocity: Array  # for the coming slot, (2,), m/s
    footsteps: Array  # x, y (m) and yaw (rad) of each step in the preview, (steps, 3)
    feasible: bool  # whether any ZMP inside its boxes keeps the pendulum from diverging


def decide(
    pendulum: Pendulum,
    preview: Preview,
    planted: Array,
    settings: GaitSettings,
    committed: tuple[Array, float] | None = None,
) -> Decision:
    """Choose the ZMP's motion and the footsteps over the horizon, by one quadratic program.

    It keeps the ZMP slow and near the middle of its box, and the steps near those of the preview,
    subject to the pendulum's not diverging. Positions are in the plan's frame, m.

    `planted` has x and y of the swinging foot where it last stood, and of the support. `committed`
    is where the foot in the air is heading, and how far that can still be moved along each of the
    support's axes; None leaves the first step as free as the others.
    """
    slots, steps = len(preview.yaws), preview.steps
    size = 2 * (slots + len(steps))
    # Each foot, and from them the ZMP at each slot, is an affine function of the unknowns.
    feet_at = np.vstack([planted, *[planted[1]] * len(steps)])
    feet_by = np.zeros((len(feet_at), 2, size))
    for k, step in enumerate(steps):
        feet_by[2 + k :, :, 2 * (slots + k) : 2 * (slots + k + 1)] = turned(step.support_yaw)
    zmp_at, zmp_by = preview.weights @ feet_at, np.tensordot(preview.weights, feet_by, 1)
    n, cos, sin = np.arange(slots), np.cos(preview.yaws), np.sin(preview.yaws)
    zmp_by[n, 0, 2 * n], zmp_by[n, 0, 2 * n + 1] = cos, -sin
    zmp_by[n, 1, 2 * n], zmp_by[n, 1, 2 * n + 1] = sin, cos
    speed_at = np.diff(zmp_at, axis=0, prepend=pendulum.zmp[None]) / SLOT
    speed_by = np.diff(zmp_by, axis=0, prepend=0.0) / SLOT

    J = speed_by.reshape(-1, size)
    weights = np.repeat([_CENTRING, _FOOTSTEP], [2 * slots, 2 * len(steps)])
    wanted = np.concatenate([np.zeros(2 * slots), *(step.offset for step in steps)])
    hessian, gradient = J.T @ J + np.diag(weights), J.T @ speed_at.ravel() - weights * wanted
    lower, upper = _bounds(preview, planted[1], settings, committed)

    # Stability: the capture point equals the ZMP's future, discounted at the rate η.
    discount = -np.diff(np.exp(-pendulum.eta * SLOT * np.arange(slots + 1))) / pendulum.eta
    A = np.tensordot(discount, speed_by, 1)
    b = pendulum.capture_point - pendulum.zmp - discount @ speed_at
    sense = np.repeat([0, _EQUALITY], [size, 2]).astype(np.intc)
    x, _, outcome, _ = daqp.solve(
        hessian, gradient, A, np.append(upper, b), np.append(lower, b), sense
    )
    if outcome < 1:
        hessian, gradient = hessian + _INSTABILITY * A.T @ A, gradient - _INSTABILITY * A.T @ b
        x = np.clip(daqp.solve(hessian, gradient, A[:0], upper, lower)[0], lower, upper)
    footsteps = np.column_stack([(feet_at + feet_by @ x)[2:], [step.yaw for step in steps]])
    return Decision(speed_at[0] + speed_by[0] @ x, footsteps, outcome >= 1)


def _bounds(
    preview: Preview, support: Array, settings: GaitSettings, committed: tuple[Array, float] | None
) -> tuple[Array, Array]:
    box = np.tile(settings.zmp_box, (len(preview.yaws), 1)) / 2
    lower, upper = [*-box], [*box]
    widths = np.array([settings.min_step_width, settings.max_step_width])
    for k, step in enumerate(preview.steps):
        right, left = sorted(outward(step.side) * widths)
        low, high = np.array([[-settings.max_step_length, right], [settings.max_step_length, left]])
        if k == 0 and committed:
            target, reach = committed
            offset = np.clip((target - support) @ turned(step.support_yaw), low, high)
            low, high = np.maximum(low, offset - reach), np.minimum(high, offset + reach)
        lower.append(low)
        upper.append(high)
    return np.concatenate(lower), np.concatenate(upper)
