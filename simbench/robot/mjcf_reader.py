"""Translates an MJCF into a URDF, and what a URDF cannot say: the IMU, posture and rotors.

Joint positions are MuJoCo's `qpos`, and each body and site is a link with the same frame.
"""

from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pinocchio as pin
from mujoco import mjtGeom, mjtJoint

from simbench.errors import InputError
from simbench.robot.mends import Mend, Mends
from simbench.robot.mjcf_compiler import CompiledMjcf
from simbench.robot.mjcf_drives import Drives, actuators_of
from simbench.robot.model_file import ModelFile
from simbench.robot.tree import Joint, Link, Shape, Tree, chain, pose, words
from simbench.robot.urdf_reader import read_urdf
from simbench.robot.urdf_writer import urdf_text
from simbench.signals import Array

_STANDING_WORDS = {"home", "stand", "standing", "default", "init", "nominal"}
_LENT_SHARE = 1e-4  # of a body's mass, which the link between two of its joints takes from it
_SHOWN_GROUPS = 3  # MuJoCo draws the geoms of the groups below this
_UPRIGHT = 0.9  # the least cosine of the base's tilt
_POINT = np.zeros((3, 3))  # the rotational inertia of a point mass


def read_mjcf(path: Path, text: str, mends: Mends) -> ModelFile:
    """Read the robot of an MJCF: of the bodies in its world, the one with the most joints."""
    try:
        return _Reader(CompiledMjcf(path, text), mends).model_file(path)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


class _Reader:
    def __init__(self, mjcf: CompiledMjcf, mends: Mends) -> None:
        self._mjcf, self._mends, self._tree = mjcf, mends, Tree()
        self._model = model = mjcf.model
        if not (tops := list(np.flatnonzero(model.body_parentid == 0)[1:])):
            raise InputError("has no <body> in its <worldbody>; give the file that includes it")
        owners = model.body_rootid[model.jnt_bodyid]
        self._root = root = max(tops, key=lambda b: (sum(owners == b), model.body_subtreemass[b]))
        self._names = [model.body(i).name or f"body{i}" for i in range(model.nbody)]
        mends.add(Mend.SCENERY, *(self._names[top] for top in tops if top != root))
        mends.add(Mend.SCENERY, *(model.geom(i).name or f"geom{i}" for i in self._geoms(0)))
        # Passive joints that let the top body travel stand for the floating base.
        mount = np.flatnonzero(model.jnt_bodyid == root).tolist()
        kinds = set(map(mjtJoint, model.jnt_type[mount]))
        is_driven = any(actuators_of(model, joint) for joint in mount)
        floats = mjtJoint.mjJNT_FREE in kinds or (mjtJoint.mjJNT_SLIDE in kinds and not is_driven)
        self._is_planar = floats and sorted(np.abs(model.jnt_axis[mount]).argmax(1)) == [0, 1, 2]
        joints = np.flatnonzero((owners == root) & ~((model.jnt_bodyid == root) & floats))
        self._joints = {int(i): model.joint(i).name or f"joint{i}" for i in joints}
        self._drives = Drives(model, root, self._joints, mends)
        self._base = self._names[root]
        orientation = _placement(np.zeros(3), model.body_quat[root])
        if (len(mount) and not floats) or orientation.rotation[2, 2] < _UPRIGHT:
            self._base = self._add("base", Link())
            mends.add(Mend.NEW_BASE, self._base)
        if not floats:
            mends.add(Mend.BOLTED, self._base)
        elif mjtJoint.mjJNT_FREE not in kinds:
            mends.add(Mend.MOUNT, *(model.joint(i).name or f"joint{i}" for i in mount))

    def model_file(self, path: Path) -> ModelFile:
        model, sites = self._model, {}
        for body in np.flatnonzero(model.body_rootid == self._root).tolist():
            self._add_body(body)
        for site in map(model.site, range(model.nsite)):
            if site.name and model.body_rootid[site.bodyid[0]] == self._root:
                at = Joint(
                    "", "fixed", self._names[site.bodyid[0]], _placement(site.pos, site.quat)
                )
                sites[site.name] = self._add(site.name, Link(at), "_site")
        urdf = urdf_text(self._tree, path.stem, complete=True)
        tree = read_urdf(path, urdf, self._mends)
        imus = [sites[name] for name in self._mjcf.imu_sites if name in sites]
        keys = [model.key(i) for i in range(model.nkey)]
        key = min(keys, key=lambda key: not words(key.name) & _STANDING_WORDS, default=None)
        return ModelFile(
            path,
            tree,
            urdf,
            "mjcf",
            imu=min(imus, key=lambda name: len(list(chain(tree, name))), default=None),
            reference=self._positions(model.qpos0),
            keyframe=self._positions(key.qpos) if key else {},
            rotor_inertias=self._drives.rotor_inertias,
            couplings=self._drives.couplings,
            is_planar=self._is_planar,
        )

    def _positions(self, qpos: Array) -> dict[str, float]:
        return {name: float(qpos[self._model.jnt_qposadr[i]]) for i, name in self._joints.items()}

    def _add(self, name: str, link: Link, suffix: str = "_") -> str:
        """Add a link under a name that no body has, and return that name."""
        while name in self._tree or name in self._names:
            name += suffix
        self._put(name, link)
        return name

    def _put(self, name: str, link: Link) -> None:
        if link.joint and link.joint.kind == "fixed":
            link = replace(link, joint=replace(link.joint, name=f"{name}.fixed"))
        self._tree[name] = link

    def _add_body(self, index: int) -> None:
        """Add a body's link, after one for each joint but a last one at the body's origin."""
        model, body, name = self._model, self._model.body(index), self._names[index]
        inertia = pin.Inertia(body.mass[0], np.zeros(3), np.diag(body.inertia))
        inertia = _placement(body.ipos, body.iquat).act(inertia)
        if index in self._mjcf.guessed_bodies:
            self._mends.add(Mend.WEIGHTLESS_MESH, name)
        is_root = index == self._root
        parent = self._base if is_root else self._names[body.parentid[0]]
        body_in_parent = _placement(body.pos * (not is_root), body.quat)
        joints = [i for i in self._joints if model.jnt_bodyid[i] == index]
        for i, following in zip_longest(joints, joints[1:]):
            if model.jnt_type[i] == mjtJoint.mjJNT_BALL:
                problem = f"'{self._joints[i]}' is a ball joint, and simbench takes none"
                raise InputError(f"{problem}. Put three hinges in its place")
            anchor, joint = model.jnt_pos[i], self._drives.joint(i, parent)
            joint = replace(joint, origin=body_in_parent * pose(anchor))
            joint = replace(joint, origin=joint.placement(-model.qpos0[model.jnt_qposadr[i]]))
            body_in_parent, lent = pose(-anchor), pin.Inertia.Zero()
            if following is not None:  # the next joint's anchor moves with this link and the next
                lent = pin.Inertia(_LENT_SHARE * body.mass[0], model.jnt_pos[following], _POINT)
                inertia = inertia - lent
            elif not anchor.any():
                break
            parent = self._add(f"{joint.name}_link", Link(joint, body_in_parent.act(lent)))
        else:
            joint = Joint("", "fixed", parent, body_in_parent)
        visuals, collisions = self._shapes(index)
        self._put(name, Link(None if name == self._base else joint, inertia, visuals, collisions))

    def _geoms(self, body: int) -> list[int]:
        return np.flatnonzero(self._model.geom_bodyid == body).tolist()

    def _shapes(self, body: int) -> tuple[tuple[Shape, ...], tuple[Shape, ...]]:
        """A body's visual and collision shapes. A capsule meets the floor with its ends alone."""
        model, visuals, collisions = self._model, [], []
        for geom in map(model.geom, self._geoms(body)):
            kind, (x, y, _) = mjtGeom(geom.type[0]), geom.size
            at, mesh = _placement(geom.pos, geom.quat), None
            if kind == mjtGeom.mjGEOM_MESH:
                mesh = self._mjcf.spec.mesh(model.mesh(geom.dataid[0]).name)
            if kind == mjtGeom.mjGEOM_SPHERE:
                shapes = [Shape("sphere", (x,), at)]
            elif kind in (mjtGeom.mjGEOM_CYLINDER, mjtGeom.mjGEOM_CAPSULE):
                ends = (-y, y) if kind == mjtGeom.mjGEOM_CAPSULE else ()
                shapes = [Shape("cylinder", (x, 2 * y), at)]
                shapes += [Shape("sphere", (x,), at * pose((0, 0, end))) for end in ends]
            elif mesh and mesh.name in self._mjcf.meshes:
                # The compiler moved the geom to the mesh's centre and principal axes.
                moved = _placement(model.mesh_pos[mesh.id], model.mesh_quat[mesh.id])
                at = at * (_placement(mesh.refpos * mesh.scale, mesh.refquat) * moved).inverse()
                shapes = [Shape("mesh", tuple(mesh.scale), at, Path(self._mjcf.meshes[mesh.name]))]
            else:
                shapes = [Shape("box", tuple(2 * geom.size), at)]
                if kind != mjtGeom.mjGEOM_BOX:
                    self._mends.add(Mend.BOXED, self._names[body])
            has_own_color = geom.matid[0] < 0 or tuple(geom.rgba) != (0.5, 0.5, 0.5, 1)
            rgba = tuple(geom.rgba if has_own_color else model.mat_rgba[geom.matid[0]])
            if geom.group[0] < _SHOWN_GROUPS and rgba[3] > 0:
                visuals += [replace(shape, rgba=rgba) for shape in shapes]
            if geom.contype[0] or geom.conaffinity[0] or geom.name in self._mjcf.paired:
                collisions += shapes[1:] or shapes
        return tuple(visuals), tuple(collisions)


def _placement(position: Array, quat_wxyz: Array) -> pin.SE3:
    return pin.SE3(pin.Quaternion(*quat_wxyz).normalized().matrix(), np.array(position))
