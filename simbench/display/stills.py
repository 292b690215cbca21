"""Pictures of a run, rendered afterwards from its log, so that they cannot change it."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np
from PIL import Image

from simbench.display import rendering
from simbench.display.scene import Scene, Snapshot
from simbench.logs.log import Log
from simbench.loop.assembly import camera_scene
from simbench.report.charts.pictures import Pictures
from simbench.scenario.case import Case
from simbench.world.graphics.client import Client
from simbench.world.terrain import Surface

_STILLS = 4
_STILL_SIZE = (300, 380)
_OVERSAMPLING = 2  # the software renderer does not smooth edges itself


def frames(
    case: Case, log: Log, rows: Iterable[int], size: tuple[int, int]
) -> Iterator[Image.Image]:
    """Render the true robot at rows of a log, seen by a camera that follows it if it walks."""
    with closing(Client()) as client:
        surface = case.surface
        scene = Scene(client, case.robot, case.scenario.landmarks, ghost=False, surface=surface)
        view = rendering.view_of(case.robot)
        width, height = (_OVERSAMPLING * side for side in size)
        if case.robot.description.mount == "planar" or len(case.robot.contacts) > 2:
            view = replace(view, distance=view.distance * max(1.0, 1.1 * height / width))
        for row in rows:
            scene.show(_snapshot(case, surface, log, row))
            picture = Image.fromarray(rendering.render(client, view, width, height))
            yield picture.reduce(_OVERSAMPLING)


def _snapshot(case: Case, surface: Surface, log: Log, row: int) -> Snapshot:
    truth = {
        name: log.rows(f"truth/{name}", row) for name in log.members("truth") if name != "frames"
    }
    pose = [truth[name] for name in ("base_position", "base_quat_xyzw", "joint_positions")]
    q = np.concatenate(pose)
    # The feet are averaged over a centred window, or the camera would lag after a fast walk.
    reach = min(round(1 / case.scenario.control_period), row, len(log.time) - 1 - row)
    feet = log.rows("truth/contact_positions", slice(row - reach, row + reach + 1))
    return Snapshot(
        true_pose=(*pose, truth.get("bush_angles", np.empty(0))),
        follow=np.mean([surface.below(point) for point in feet[::5].mean(axis=1)], axis=0),
        com=truth["com_position"],
        center_of_pressure=truth["center_of_pressure"],
        pushes=[
            (case.robot.placement(push.frame, q).translation, strength * np.array(push.force))
            for push in case.scenario.pushes
            if (strength := push.strength(log.time[row]))
        ],
        notes={name: log.rows(f"controller/{name}", row) for name in log.members("controller")},
    )


def pictures_of(case: Case, log: Log) -> Pictures:
    """Render a report's stills, and a view from the robot's camera if the log has sightings."""
    with log.kept_open():
        return Pictures(_stills(case, log), _camera_view(case, log))


def _camera_view(case: Case, log: Log) -> tuple[int, Image.Image] | None:
    """A frame from early in the run, in which as many spheres were found as in any."""
    if "sensors/sightings" not in log:
        return None
    taken_at = log["sensors/sightings/taken_at"]
    found = np.isfinite(log["sensors/sightings/pixels"][..., 0]).sum(axis=1) + np.isfinite(taken_at)
    best = np.flatnonzero(found == found.max())
    row = int(best[len(best) // 4])
    then = int(np.searchsorted(log.time, taken_at[row]))
    with closing(camera_scene(case.scenario.sensors.camera, case.scenario.landmarks)) as scene:
        pose = (log.rows(f"truth/camera_{part}", then) for part in ("position", "quat_xyzw"))
        image = scene.render(*pose)
    return row, Image.fromarray(image.color)


def _stills(case: Case, log: Log) -> dict[float, Image.Image]:
    """A few telling moments, by time: the extremes of the sway, or else evenly spread ones."""
    if "truth/base_position" not in log or not len(log.time):
        return {}
    rows = np.linspace(0, len(log.time) - 1, _STILLS).astype(int)
    if "truth/flexibility" in log:
        flexibility = log["truth/flexibility"]
        sway = flexibility[:, np.ptp(flexibility, axis=0).argmax()]
        if len({rows[0], sway.argmin(), sway.argmax(), rows[-1]}) == _STILLS:
            rows[1:3] = sorted((sway.argmin(), sway.argmax()))
    return dict(zip(log.time[rows], frames(case, log, rows, _STILL_SIZE), strict=True))
