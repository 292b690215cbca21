"""The robot at one moment, with the marks that explain it. The window and the video share it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pinocchio as pin
from PIL import Image

from simbench.display import rendering
from simbench.display.display_model import DisplayModel
from simbench.display.terrain_mesh import add_terrain_mesh
from simbench.maths.rotations import exp, quat_from_matrix, rotation_between
from simbench.robot.robot import Robot
from simbench.robot.tree import Link, Rgba, Shape, pose
from simbench.signals import GRAVITY, Array
from simbench.world.graphics.client import Client
from simbench.world.graphics.meshes import add_ball, add_landmarks
from simbench.world.settings import Landmark
from simbench.world.terrain import FLAT, Surface

COLORS: dict[str, Rgba] = {
    "push": (0.86, 0.12, 0.12, 1.0),
    "centre of mass": (0.55, 0.25, 0.8, 1.0),
    "centre of pressure": (0.95, 0.8, 0.05, 1.0),
    "target": (0.05, 0.7, 0.35, 1.0),
    "footsteps": (0.35, 0.65, 0.95, 1.0),
}
_GHOST = (1.0, 1.0, 1.0, 0.28)  # which its texture tints
_TINT_SIZE = (4, 4)  # pixels
_ARROW_LENGTHS = 8  # a shape cannot be stretched, so there are this many lengths
_OUT_OF_SIGHT = np.array([0.0, 0.0, -100.0])
_UP = np.array([0.0, 0.0, 1.0])
_STAND_OFF = 0.14  # robot heights from an arrow's tip to the pushed point, inside the body


@dataclass
class Snapshot:
    """What the scene shows at one moment. Points are in the world, m.

    Each pose holds the arguments of `DisplayModel.pose`. The estimated one is drawn as the ghost, a
    translucent second robot. Of the controller's `notes`, `hand_target`, `goal` and
    `planned_footsteps` are drawn.
    """

    true_pose: tuple[Array, ...]
    follow: Array  # the point on the floor that the camera keeps in the middle
    com: Array  # the centre of mass, which is marked on the floor below it
    center_of_pressure: Array  # NaN in flight, which hides its mark
    estimated_pose: tuple[Array, ...] | None = None  # None hides the ghost
    pushes: list[tuple[Array, Array]] = field(default_factory=list)  # each point and force, N
    notes: Mapping[str, Array] = field(default_factory=dict)
    ghost_color: str | None = None  # such as "#0072b2"; with None it stays as it was


class Scene:
    """The bodies that are drawn: the floor, the landmarks, the robot, its ghost and the marks.

    To follow a walk, everything is shifted and the camera stays: the user may be moving it. The
    robot must have at least one contact.
    """

    def __init__(
        self,
        client: Client,
        robot: Robot,
        landmarks: Sequence[Landmark],
        ghost: bool,
        surface: Surface = FLAT,
    ) -> None:
        self._client, self._weight = client, robot.mass * GRAVITY
        self._floor = rendering.add_floor(client, robot)
        self._tile = rendering.tile_side(robot)
        self._surface = surface
        self._terrain, lowest = add_terrain_mesh(client, surface, self._tile)
        self._floor_height = lowest - 0.005 * bool(self._terrain)
        self._balls = dict(zip(add_landmarks(client, landmarks), landmarks, strict=True))
        self._robot = DisplayModel(client, robot)
        self._tint = rendering.add_texture(client, _TINT_SIZE) if ghost else None
        self._ghost = DisplayModel(client, robot, _GHOST, self._tint) if ghost else None
        self._ghost_color: str | None = None
        self._size = size = rendering.extent(robot)
        self._com = add_ball(client, 0.016 * size, COLORS["centre of mass"], _OUT_OF_SIGHT)
        self._pressure = add_ball(client, 0.014 * size, COLORS["centre of pressure"], _OUT_OF_SIGHT)
        self._target = add_ball(client, 0.027 * size, COLORS["target"], _OUT_OF_SIGHT)
        self._arrows = [[self._new_arrow(length)] for length in range(_ARROW_LENGTHS)]
        self._goal = rendering.add_arrow(client, 0.25 * size, 0.009 * size, COLORS["target"])
        corners = robot.sole_corners(robot.contacts[0]) or [(0.0, 0.0)]
        sides = (*np.ptp(corners, axis=0) + 1e-3, 0.002)
        plate = Shape("box", sides, pose(), rgba=COLORS["footsteps"])
        self._plates = [
            client.load({"plate": Link(visuals=(plate,))}, pin.SE3.Identity(), True)
            for _ in range(3)
        ]
        self._shown = {*(first for (first,) in self._arrows), *self._plates, self._goal}

    def show(self, snapshot: Snapshot) -> None:
        """Move every body to where the snapshot puts it, and hide the marks that it lacks."""
        shift = snapshot.follow
        self._robot.pose(snapshot.true_pose[0] - shift, *snapshot.true_pose[1:])
        if self._ghost:
            position, *rest = snapshot.estimated_pose or (_OUT_OF_SIGHT, *snapshot.true_pose[1:])
            self._ghost.pose(position - shift, *rest)
            if snapshot.ghost_color and snapshot.ghost_color != self._ghost_color:
                self._ghost_color = snapshot.ghost_color
                pixels = Image.new("RGB", _TINT_SIZE, self._ghost_color).tobytes()
                self._client.changeTexture(self._tint, list(pixels), *_TINT_SIZE)
        # The floor repeats every two tiles, so it never runs out.
        floor = np.array([*(shift - shift % (2 * self._tile))[:2], self._floor_height])
        places = dict.fromkeys(self._floor, (floor, np.eye(3)))
        places |= dict.fromkeys(self._terrain, (np.zeros(3), np.eye(3)))
        places |= {ball: (np.array(mark.position), np.eye(3)) for ball, mark in self._balls.items()}
        places |= self._marks(snapshot)
        places = {body: place for body, place in places.items() if np.isfinite(place[0]).all()}
        for body in self._shown - places.keys():
            self._client.resetBasePositionAndOrientation(body, _OUT_OF_SIGHT, (0, 0, 0, 1))
        for body, (position, rotation) in places.items():
            quat_xyzw = quat_from_matrix(rotation)
            self._client.resetBasePositionAndOrientation(body, position - shift, quat_xyzw)
        self._shown = set(places)

    def _new_arrow(self, length: int) -> int:
        metres = self._size * (0.12 + 0.045 * length)
        return rendering.add_arrow(self._client, metres, 0.009 * self._size, COLORS["push"])

    def _marks(self, snapshot: Snapshot) -> dict[int, tuple[Array, Array]]:
        level, notes = np.eye(3), snapshot.notes
        marks = {
            self._com: (self._surface.below(snapshot.com), level),
            self._pressure: (snapshot.center_of_pressure, level),
        }
        if "hand_target" in notes:
            marks[self._target] = notes["hand_target"], level
        if "goal" in notes:
            x, y, heading = notes["goal"]
            ahead = np.array([math.cos(heading), math.sin(heading), 0.0])
            tip = (x, y, 0.02) + 0.25 * self._size * ahead
            marks[self._goal] = tip, rotation_between(_UP, ahead)
        footsteps = notes.get("planned_footsteps", ())
        for plate, (x, y, yaw) in zip(self._plates, footsteps, strict=False):
            marks[plate] = np.array([x, y, 0.001]), exp(yaw * _UP)
        for point, force in snapshot.pushes:
            if (size := math.hypot(*force)) > 1e-3 * self._weight:
                share = math.sqrt(size / (0.25 * self._weight))
                length = min(int(_ARROW_LENGTHS * share), _ARROW_LENGTHS - 1)
                if (arrows := self._arrows[length])[-1] in marks:
                    arrows.append(self._new_arrow(length))
                unused = next(arrow for arrow in arrows if arrow not in marks)
                tip = point - _STAND_OFF * self._size * force / size
                marks[unused] = tip, rotation_between(_UP, force)
        return marks
