"""When each foot of a trot is down."""

import math

import numpy as np

from simbench.signals import Array, Flags

_NOTICE = 0.25  # of a stride, between the decision to step and the first lift-off
_LAST_STEPS = 3  # that are taken on the spot, to come to rest with the feet under the hips


class Schedule:
    """The clock of a trot: the two diagonal pairs of feet swing in turn, or all four stand.

    Each foot steps once in `stride` seconds, and is down for the share `duty` of that. `stances`
    says when each foot's present or next stance begins and ends, (4, 2), s. One with no end in
    sight ends at infinity.
    """

    def __init__(self, first_pair: Flags, stride: float, duty: float) -> None:
        self.swing_time, self.stance_time = (1 - duty) * stride, duty * stride
        self.stances: Array = np.tile([-math.inf, math.inf], (4, 1))
        self._pair, self._stride = first_pair, stride
        self._next_lift, self._steps_left = math.inf, 0

    def advance(self, time: float, moving: bool) -> None:
        """Bring `stances` up to a time, s. Once it is not `moving`, it takes three more steps."""
        if moving:
            self._steps_left = _LAST_STEPS
            if self._next_lift == math.inf:
                self._next_lift = self.stances[self._pair, 1] = time + _NOTICE * self._stride
        if time < self._next_lift - 1e-9:
            return
        lifted, self._steps_left = self._next_lift, self._steps_left - 1
        self.stances[self._pair] = lifted + self.swing_time, math.inf
        self._pair = ~self._pair
        self._next_lift = lifted + self._stride / 2 if self._steps_left else math.inf
        self.stances[self._pair, 1] = self._next_lift
