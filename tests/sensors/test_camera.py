from contextlib import ExitStack, closing
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation

from simbench import Measurement
from simbench.loop.assembly import build_camera, camera_scene
from simbench.scenario.loading import load
from simbench.sensors.camera import Camera
from simbench.sensors.settings import CameraSettings
from simbench.sensors.spheres import find_spheres
from simbench.signals import CameraImage
from simbench.world.graphics.camera import CameraScene
from simbench.world.settings import Landmark
from tests.helpers import generators

UPRIGHT = np.array([0.0, 0.0, 0.0, 1.0])


@pytest.fixture(scope="module")
def case():
    return load("torso-pose", {"sensors.camera.blackouts": [[0.25, 0.35]]}).main


@pytest.fixture(scope="module")
def scene(case):
    with closing(camera_scene(case.scenario.sensors.camera, case.scenario.landmarks)) as scene:
        yield scene


@pytest.fixture
def resources():
    with ExitStack() as stack:
        yield stack


def rendered(*positions):
    colors = [(230, 30, 30), (30, 70, 230)][: len(positions)]
    marks = [Landmark(position=p, color=c) for p, c in zip(positions, colors, strict=True)]
    with closing(CameraScene(marks, (320, 240), np.pi / 2, (0.2, 12.0))) as scene:
        image = scene.render(np.zeros(3), UPRIGHT)
    return image, find_spheres(image, np.array(colors, float), np.full(len(colors), 0.1), 0.0)


def test_each_pixel_of_depth_lies_on_the_sphere():
    image, _ = rendered((0.4, -0.2, 1.0))
    rows, columns = np.nonzero(image.depth)
    rays = (np.column_stack([columns, rows]) - image.principal_point) / image.focal_length
    points = np.column_stack([rays, np.ones(len(rays))]) * image.depth[rows, columns, None]
    assert len(points) > 400
    assert np.abs(np.linalg.norm(points - (0.4, -0.2, 1.0), axis=1) - 0.1).max() < 0.002


@given(rng=generators)
def test_from_any_pose_a_sphere_is_found_where_it_is_or_not_at_all(case, scene, rng):
    position, turn = (
        rng.uniform((-3, -3, 1), (3, 3, 2)),
        Rotation.from_rotvec(rng.normal(0, 0.4, 3)),
    )
    colors = np.array([mark.color for mark in case.scenario.landmarks], float)
    found = find_spheres(scene.render(position, turn.as_quat()), colors, case.landmarks[:, 3], 0.0)
    misses = np.linalg.norm(
        turn.apply(found.centers_in_camera) + position - case.landmarks[:, :3], axis=1
    )
    assert not (misses > 0.02).any()


@pytest.mark.parametrize(
    ("positions", "seen"),
    [
        ([(0.0, 0.0, 2.0), (0.6, 0.0, 2.0)], [True, True]),
        ([(0.0, 0.0, 2.0), (0.0, 1.98, 2.0)], [True, False]),  # cut by the border
        ([(0.0, 0.0, 1.0), (0.2, 0.0, 2.0)], [True, False]),  # half hidden
        ([(0.0, 0.0, 1.0), (0.0, 0.0, 2.0)], [True, False]),  # wholly hidden
        ([(0.0, 0.0, -2.0), (0.0, 0.0, 11.5)], [False, False]),  # behind, and too small
    ],
)
def test_clipped_and_hidden_spheres_give_no_sighting(positions, seen):
    assert np.isfinite(rendered(*positions)[1].centers_in_camera[:, 0]).tolist() == seen


def test_frames_come_at_their_rate_late_and_empty_in_a_blackout(case, resources):
    camera = build_camera(case.scenario.sensors.camera, case.scenario.landmarks, 0, resources)
    arrivals = []
    for time in 0.005 * np.arange(100):
        truth = SimpleNamespace(
            time=time, camera_position=np.array([0, 0, 1.5]), camera_quat_xyzw=UPRIGHT
        )
        camera.read(truth, into := Measurement(time=time, dt=0.005))
        if seen := into.sightings:
            arrivals.append((time, seen.taken_at, np.isfinite(seen.pixels[:, 0]).sum()))
    expected = [(0.04, 0.0, 6), (0.14, 0.1, 6), (0.24, 0.2, 6), (0.34, 0.3, 0), (0.44, 0.4, 6)]
    np.testing.assert_allclose(arrivals, expected)


def test_a_pixels_noise_does_not_depend_on_what_other_pixels_or_frames_show():
    def depths(first_columns):
        def render(position, quat):
            depth = np.ones((32, 32), np.float32)
            depth[:, : int(position[0])] = 0.0
            return CameraImage(
                color=np.zeros((32, 32, 3), np.uint8),
                depth=depth,
                focal_length=20.0,
                principal_point=(16, 16),
            )

        settings = CameraSettings(width=32, height=32)
        camera = Camera(settings, render, np.array([[230.0, 30, 30]]), np.array([0.1]), seed=0)
        for frame, column in enumerate(first_columns):
            pose = {"camera_position": np.array([column, 0, 0]), "camera_quat_xyzw": UPRIGHT}
            camera.read(SimpleNamespace(time=frame / 10, **pose), Measurement(time=0, dt=0))
            yield camera.image.depth[:, 8:], camera.image.color

    whole, cut = list(depths([0, 0, 0])), list(depths([3, 8, 1]))
    for (depth, color), (other_depth, other_color) in zip(whole, cut, strict=True):
        assert (depth == other_depth).all()
        assert (color == other_color).all()
        assert depth.std() == pytest.approx(0.001, rel=0.1)
    assert (whole[0][0] != whole[1][0]).any()
