"""Writes the unit meshes from which the robots' shells are stretched: four superellipsoids."""

import numpy as np

from simbench.signals import Array
from tools.modelling import ROBOTS

# Squareness of the profile and of the cross-section (1 is round), and the width at the bottom.
FORMS = {
    "block": (0.35, 0.35, 1.0),
    "limb": (0.35, 0.55, 0.72),
    "drum": (0.2, 1.0, 1.0),
    "egg": (0.85, 0.85, 1.0),
}
RINGS, SEGMENTS = 13, 24


def _power(base: Array, exponent: float) -> Array:
    return np.sign(base) * np.abs(base.round(12)) ** exponent


def _surface(profile: float, section: float, foot: float) -> tuple[Array, Array]:
    latitude, longitude = np.meshgrid(
        np.linspace(-np.pi / 2, np.pi / 2, RINGS),
        np.linspace(0, 2 * np.pi, SEGMENTS, endpoint=False),
        indexing="ij",
    )

    def ellipsoid(a: float, b: float) -> Array:
        ring = _power(np.cos(latitude), a)
        x, y = ring * _power(np.cos(longitude), b), ring * _power(np.sin(longitude), b)
        return np.stack([x, y, _power(np.sin(latitude), a)], axis=-1).reshape(-1, 3)

    points, normals = ellipsoid(profile, section) / 2, ellipsoid(2 - profile, 2 - section)
    points[:, :2] *= foot + (1 - foot) * (points[:, 2:] + 0.5)
    return points, normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _obj(points: Array, normals: Array) -> str:
    lines = ["v {:.4f} {:.4f} {:.4f}".format(*point) for point in points.round(4) + 0.0]
    lines += ["vn {:.3f} {:.3f} {:.3f}".format(*normal) for normal in normals.round(3) + 0.0]
    for ring in range(RINGS - 1):
        for segment in range(SEGMENTS):
            a, b = (1 + ring * SEGMENTS + step % SEGMENTS for step in (segment, segment + 1))
            faces = [(a, b, b + SEGMENTS)] * (ring > 0)
            faces += [(a, b + SEGMENTS, a + SEGMENTS)] * (ring < RINGS - 2)
            lines += ["f " + " ".join(f"{i}//{i}" for i in face) for face in faces]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for name, form in FORMS.items():
        (ROBOTS / "shapes" / f"{name}.obj").write_text(_obj(*_surface(*form)))
