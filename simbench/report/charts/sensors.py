"""Plots of what the sensors read."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PIL import Image

from simbench.logs.log import Log
from simbench.report.charts.chart import Chart, Panel, Series
from simbench.report.charts.colors import SHADE, TRUTH, nth_color
from simbench.report.charts.pictures import data_url
from simbench.report.charts.thinning import clock, stream
from simbench.scoring.errors import known


def signals(log: Log) -> Iterator[Chart]:
    """Yield a chart of a log's IMU and contact forces; with no IMU, of its joints instead."""
    joints, feet = log.metadata.get("joints", ()), log.metadata.get("contacts", ())
    columns = {"gyro": "xyz", "accel": "xyz", "contact_forces": feet}
    if "sensors/gyro" not in log:
        columns |= {"joint_positions": joints, "joint_torques": joints}
    time, panels = clock(log), []
    for name, labels in columns.items():
        if (path := f"sensors/{name}") in log:
            lines = enumerate(zip(labels, stream(log, path).T, strict=False))
            first = 3 * (name == "contact_forces")  # the feet do not start with the axes' colours
            series = [
                Series(time, y, label, "thin", nth_color(first + n)) for n, (label, y) in lines
            ]
            panels.append(Panel(f"{name.replace('_', ' ')} ({log.unit(path)})", series))
    if panels:
        yield Chart("Sensors", "The signals that the estimators were given.", panels, folded=True)


def contacts(log: Log) -> Iterator[Chart]:
    """Yield a chart of each foot's height and its contact flag, if the log has those heights."""
    if "health/foot_heights" not in log:
        return
    time, heights = clock(log), 1e3 * stream(log, "health/foot_heights").T
    flags = stream(log, "sensors/in_contact").T if "sensors/in_contact" in log else None
    names, panels = log.metadata.get("contacts") or range(len(heights)), []
    half = max(known(heights.ravel()).max(initial=0.0), 1.0) / 2
    for foot, (name, height) in enumerate(zip(names, heights, strict=False)):
        series = [Series(time, height, "height", "line", nth_color(0))]
        if flags is not None:
            down = half * flags[foot]
            series.insert(0, Series(time, down, "flagged as in contact", "band", SHADE, down))
        panels.append(Panel(f"{name}, above the lowest foot (mm)", series))
    caption = "A foot that is flagged as in contact should be among the lowest. Zoom in for detail."
    yield Chart("Contacts", caption, panels, 1 + (len(panels) > 2), 130)


def camera(log: Log, row: int, image: Image.Image) -> Chart:
    """Mark the detected spheres and their ranges on a camera frame, whole and magnified.

    `row` is where the frame's sightings arrived in the log, and `image` is rendered without noise.
    """
    pixels = known(log.rows("sensors/sightings/pixels", row))
    ranges = known(np.linalg.norm(log.rows("sensors/sightings/centers_in_camera", row), axis=1))
    rings = Series(pixels[:, 0], pixels[:, 1], "", "rings", TRUTH)
    whole = Panel("the frame", [rings], "column", "row", equal=True)
    whole.x_range, whole.y_range = (0, image.width), (image.height, 0)
    whole.image, whole.image_size = data_url(image), image.size
    with_ranges = replace(rings, texts=[f"{r:.2f} m" for r in ranges])
    close = replace(whole, title="the spheres", series=[with_ranges])
    if len(pixels):
        u, v = (pixels.min(axis=0) + pixels.max(axis=0)) / 2
        radius = np.ptp(pixels, axis=0).max() / 2 + 20
        close.x_range, close.y_range = (u - radius, u + radius), (v + radius, v - radius)
    taken_at = log.rows("sensors/sightings/taken_at", row)
    caption = f"The view at {taken_at:g} s, without noise, with the spheres found and their ranges."
    return Chart("The camera", caption, [whole, close], 2, 380)
