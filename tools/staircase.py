"""Converts the staircase walk in GTSAM's wheel to a recording: python -m tools.staircase FOLDER.

The data are GTSAM's (BSD-3-Clause): a quadruped's IMU, and the positions of the feet that are down
at about 11 Hz. There are no joints and no ground truth.
"""

import csv
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np

FEET = ("FL", "FR", "RL", "RR")
ROBOT = 'imu = "imu"\n\n[frames.imu]\nparent = "base"\nposition = [0.30, 0.0, 0.15]\n'


def convert(folder: Path) -> tuple[list[Path], Path]:
    """Write imu.csv, feet.csv and robot.toml, and return the two recordings and the robot."""
    source = Path(str(files("gtsam") / "Data" / "legged_staircase"))
    folder.mkdir(parents=True, exist_ok=True)
    imu, feet, robot = folder / "imu.csv", folder / "feet.csv", folder / "robot.toml"

    samples = np.loadtxt(source / "imu.csv", delimiter=",", skiprows=1)[:, 1:]
    header = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
    np.savetxt(imu, samples, fmt="%.12f", delimiter=",", header=header, comments="")

    flags = dict.fromkeys((f"contact.{foot}" for foot in FEET), "0")
    events: dict[str, dict[str, str]] = {}
    with (source / "contacts.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            event = events.setdefault(row["event_index"], {"time": row["timestamp_s"], **flags})
            event[f"contact.{row['foot_name']}"] = "1"
            event |= {f"foot.{row['foot_name']}_{axis}": row[f"body_{axis}"] for axis in "xyz"}
    positions = [f"foot.{foot}_{axis}" for foot in FEET for axis in "xyz"]
    with feet.open("w", newline="") as file:
        writer = csv.DictWriter(file, ["time", *positions, *flags])
        writer.writeheader()
        writer.writerows(events.values())

    robot.write_text(ROBOT)
    return [imu, feet], robot


if __name__ == "__main__":
    convert(Path(sys.argv[1]))
