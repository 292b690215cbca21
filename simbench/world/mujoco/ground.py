"""The ground in MuJoCo, and the forces that it puts on the feet."""

import math

import mujoco
import numpy as np

from simbench.maths.algebra import ZERO, as_vec3, store
from simbench.maths.compiled import kernel
from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.mujoco.bodies import body_name
from simbench.world.mujoco.softness import rigid, spring
from simbench.world.plant_model import PlantModel, corner_spring
from simbench.world.readout import Contacts
from simbench.world.settings import Physics, Plant
from simbench.world.terrain import Surface, Terrain

_GRIP = 100.0  # how much firmer a contact is along the ground than into it, against creep
# Of hard ground. A foot sinks by up to a step's travel before its contact is found, and rebounds
# with the share of that depth which is corrected in a step.
_CORRECTION, _IMPEDANCE = 0.03, 0.95
_POINTS_PER_SHAPE = 4  # of contact, of which the sensors report the strongest
# What a contact sensor reports of each point, and where.
_FIELDS = sum(
    1 << int(getattr(mujoco.mjtConDataField, f"mjCONDATA_{name}"))
    for name in ("FORCE", "DIST", "POS", "NORMAL")
)
_FORCE, _DISTANCE, _POSITION, _NORMAL, _POINT_SIZE = 0, 3, 4, 7, 10
_STRONGEST_FIRST = 2


class Ground:
    """The ground, which adds itself to a `spec` that has the robot and no sensors.

    Call `attach` once it is compiled, and `collect_contacts` after every physics step. A ball foot
    can strike and bounce off within one period, so its forces are means over that. A sole's are
    those of the last step.
    """

    def __init__(
        self,
        spec: mujoco.MjSpec,
        plant_model: PlantModel,
        robot: Robot,
        plant: Plant,
        physics: Physics,
        surface: Surface,
        substeps: int,
    ) -> None:
        self._surface, self._friction = surface, plant.ground_friction
        self._has_balls = robot.description.point_feet is not None
        self._feet = [body_name(foot) for foot in plant_model.feet]
        self._spring = _contact_spring(robot, plant, surface.terrain, spec.option.timestep)
        for shape in spec.geoms:
            shape.friction[0] = plant.ground_friction
        if physics.contact == "hard":
            spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, _GRIP
            step = spec.option.timestep
            hard = rigid(step, _CORRECTION, _IMPEDANCE)
            softness = spring(*self._spring, step) if self._spring else hard
            for shape in spec.geoms:
                shape.solref, shape.solimp = softness
        add_terrain(spec, surface)
        points = _POINTS_PER_SHAPE * len(spec.body(self._feet[0]).geoms)
        for foot in self._feet:
            spec.add_sensor(
                type=mujoco.mjtSensor.mjSENS_CONTACT,
                objtype=mujoco.mjtObj.mjOBJ_BODY,
                objname="world",
                reftype=mujoco.mjtObj.mjOBJ_BODY,
                refname=foot,
                intprm=(_FIELDS, _STRONGEST_FIRST, points),
            )
        self._points = np.zeros((substeps, len(self._feet), points, _POINT_SIZE))

    def attach(self, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        """Take hold of the compiled model."""
        self._sensed = data.sensordata[: self._points[0].size].reshape(self._points[0].shape)
        shapes = [(foot.geomadr[0], foot.geomnum[0]) for foot in map(model.body, self._feet)]
        self._foot_frictions = [model.geom_friction[i : i + count, 0] for i, count in shapes]
        if self._spring:
            model.body_invweight0[1:, 0] = 1.0  # as `spring` needs

    def update_friction(self, positions: Array) -> None:
        """Give each foot the friction of the ground under its position, m, shape (contacts, 3)."""
        if self._surface.terrain.patches:
            for friction, (x, y, _) in zip(self._foot_frictions, positions.tolist(), strict=True):
                patch = self._surface.friction(x, y)
                friction[:] = self._friction if patch is None else patch

    def collect_contacts(self, substep: int) -> None:
        """Keep the contacts of the physics step of this index in the period."""
        self._points[substep] = self._sensed

    def read(self) -> Contacts:
        """Sum up the contacts of the period."""
        forces, normals, center = _sum_up(self._points if self._has_balls else self._points[-1:])
        return Contacts(forces, normals if self._has_balls else None, center)


def _contact_spring(
    robot: Robot, plant: Plant, terrain: Terrain, step: float
) -> tuple[float, float] | None:
    """The stiffness and damping of a point of contact. Bushes and soft ground are in series."""
    springs = [corner_spring(robot, plant)] if robot.description.bushes else []
    if terrain.stiffness:
        springs.append((terrain.stiffness, terrain.damping))
    if not springs:
        return None
    stiffness = 1 / sum(1 / k for k, _ in springs)
    # As in PyBullet, the spring acts from where the step ends, which adds to the damping.
    return stiffness, sum(c for _, c in springs) + stiffness * step


def add_terrain(spec: mujoco.MjSpec, surface: Surface) -> None:
    """Add a plane, or a slab between each two edges, and a height field for each rough area."""
    add, kinds = spec.worldbody.add_geom, mujoco.mjtGeom
    if not surface.edges:
        add(type=kinds.mjGEOM_PLANE, size=(0, 0, 1), contype=0)
    for center, half_sizes, pitch in surface.slabs() if surface.edges else ():
        quat = (math.cos(pitch / 2), 0, math.sin(pitch / 2), 0)
        add(type=kinds.mjGEOM_BOX, pos=center, size=half_sizes, quat=quat, contype=0)
    for index, (x, y, knots) in enumerate(surface.grids):
        # A quarter turn about z puts MuJoCo's diagonal of each cell where `Surface.height` has it.
        field = spec.add_hfield(
            name=f"rough {index}",
            size=(np.ptp(y) / 2, np.ptp(x) / 2, np.ptp(knots), 1.0),
            nrow=len(x),
            ncol=len(y),
            userdata=(knots[::-1] - knots.min()).ravel(),
        )
        center = (x.mean(), y.mean(), knots.min())
        add(
            type=kinds.mjGEOM_HFIELD,
            hfieldname=field.name,
            pos=center,
            quat=(1, 0, 0, 1),
            contype=0,
        )


@kernel
def _sum_up(points: Array) -> tuple[Array, Array, Array]:
    """Return the fields of `Contacts`, from the points of each step and foot."""
    steps, feet = points.shape[:2]
    forces, normals, center, moment = np.zeros(feet), np.zeros((feet, 3)), np.empty(3), ZERO
    for foot in range(feet):
        strongest = 0.0
        for step in range(steps):
            for point in points[step, foot]:
                force, normal = point[_FORCE], as_vec3(point[_NORMAL:])
                # MuJoCo's point is midway between the two surfaces.
                on_ground = as_vec3(point[_POSITION:]) - point[_DISTANCE] / 2 * normal
                forces[foot] += force / steps
                moment += force / steps * on_ground
                if force > strongest:
                    strongest = force
                    store(normals[foot], normal)
    store(center, moment / forces.sum())
    return forces, normals, center
