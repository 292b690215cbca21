"""Has MuJoCo compile an MJCF, which resolves its includes, defaults, frames and inertias.

A mesh is read only if a mass or a shape's size depends on it. That saves seconds, and lets a file
that came without its meshes compile.
"""

import re
import warnings
from pathlib import Path
from typing import Any

import mujoco
import numpy as np

from simbench.errors import InputError
from simbench.robot.packages import find_file

_STAND_IN = 0.01 * np.eye(4, 3)  # a tetrahedron's corners, m


class CompiledMjcf:
    """An MJCF's compiled `model`, and what is known only before it is compiled.

    Attributes:
        meshes: The path of each mesh's file from the MJCF's folder, by the mesh's name.
        paired: The names of the geoms in contact pairs, which collide whatever their masks say.
        imu_sites: The site of each accelerometer, and then of each gyro.
        guessed_bodies: The indices of the bodies whose inertia depends on a missing mesh.
    """

    def __init__(self, path: Path, text: str) -> None:
        name = f"{path}.xml"  # MuJoCo goes by the suffix, and is given the decoded text
        try:
            self.spec = spec = mujoco.MjSpec.from_file(name, include={name: text.encode()})
            self.paired = {geom for pair in spec.pairs for geom in (pair.geomname1, pair.geomname2)}
            kinds = (mujoco.mjtSensor.mjSENS_ACCELEROMETER, mujoco.mjtSensor.mjSENS_GYRO)
            self.imu_sites = [s.objname for kind in kinds for s in spec.sensors if s.type == kind]
            attached = re.findall(r"""<model\b[^>]*\bfile=["']([^"']*)""", text)
            self.meshes = {
                m.name: _file_of(m, spec.strippath, path, attached) for m in spec.meshes if m.file
            }
            missing = {n for n, file in self.meshes.items() if not find_file(file, path.parent)}
            needy = [geom for geom in spec.geoms if _needs_its_mesh(geom, spec.compiler)]
            _strip(spec, set(self.meshes) - ({geom.meshname for geom in needy} - missing))
            with warnings.catch_warnings(action="ignore"):  # of attributes that MuJoCo will drop
                self.model = spec.compile()
        except (ValueError, mujoco.FatalError) as error:
            problem = " ".join(str(error).replace(name, path.name).split())
            raise InputError(f"MuJoCo cannot compile it: {problem}") from None
        self.guessed_bodies = {
            geom.parent.id
            for geom in needy
            if geom.meshname in missing and _gives_mass(geom, spec.compiler)
        }


def _file_of(mesh: Any, strip_path: bool, mjcf: Path, attached: list[str]) -> str:
    """A mesh's path from the MJCF's folder. That of an attached model starts from its own."""
    file = Path(mesh.file.replace("\\", "/"))
    file = Path(mesh.compiler.meshdir, file.name if strip_path else file)
    places = [(Path(model).parent / file).as_posix() for model in ("", *attached)]
    return next((place for place in places if find_file(place, mjcf.parent)), places[0])


def _gives_mass(geom: Any, compiler: Any) -> bool:
    rule, rules = compiler.inertiafromgeom, mujoco.mjtInertiaFromGeom
    is_inferred = rule == rules.mjINERTIAFROMGEOM_TRUE or (
        rule == rules.mjINERTIAFROMGEOM_AUTO and not geom.parent.explicitinertial
    )
    first, last = compiler.inertiagrouprange
    has_mass = geom.mass > 0 or (geom.mass != 0 and geom.density > 0)  # a mass not given is NaN
    return bool(is_inferred and has_mass and first <= geom.group <= last)


def _needs_its_mesh(geom: Any, compiler: Any) -> bool:
    is_fitted = geom.type != mujoco.mjtGeom.mjGEOM_MESH
    return bool(geom.meshname) and (is_fitted or _gives_mass(geom, compiler))


def _strip(spec: Any, unread_meshes: set[str]) -> None:
    """Take out what needs another file or a missing floor, and keep every body's own frame."""
    for mesh in spec.meshes:
        if mesh.name in unread_meshes:
            mesh.file = mesh.content_type = ""
            mesh.uservert = (_STAND_IN / mesh.scale).ravel()
            mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_CONVEX
    for material in spec.materials:
        material.textures = [""] * len(material.textures)
    for light in spec.lights:
        light.texture = ""
    terrain = [geom for geom in spec.geoms if geom.hfieldname]
    for part in (*spec.sensors, *spec.pairs, *spec.skins, *spec.textures, *terrain, *spec.hfields):
        spec.delete(part)
    spec.compiler.fusestatic = spec.compiler.discardvisual = False
    for joint in spec.joints:
        joint.align = mujoco.mjtAlignFree.mjALIGNFREE_FALSE
