"""Writes the walks in scenarios/recordings/, on which the gate judges estimators.

Each is a simulated run's log, cut down to the sensors and the true poses, and compressed. Making
them again changes every score on them, so they change only with their baselines.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import simbench
from simbench.signals import Array

FOLDER = Path(__file__).resolve().parents[1] / "scenarios" / "recordings"
WALKS: dict[str, dict[str, Any]] = {
    # A straight, a bend, and two seconds in the dark.
    "torso-pose": {"duration": 12.0, "sensors.camera.blackouts": [[8.0, 10.0]]},
    "semiquad-curvet": {"duration": 8.5},
}
_TRUTH = ("base_position", "base_quat_xyzw", "imu_position", "imu_quat_xyzw", "up_in_imu")
_KEPT = {
    "torso-pose": (*_TRUTH, "velocity_in_imu"),
    "semiquad-curvet": ("base_quat_xyzw", "base_angular_velocity", "up_in_imu", "contact_"),
}
_GRAIN = 2.0**-20  # about a millionth of an SI unit; a power of two, so that the low bits are zero


def write(log: Path, truth: tuple[str, ...], target: Path) -> None:
    kept = ("time", "sensors/", "guess/", *(f"truth/{name}" for name in truth))
    with h5py.File(log) as old, h5py.File(target, "w") as new:
        new.attrs.update({key: old.attrs[key] for key in old.attrs if key != "covariances"})
        new.attrs["settings"] = json.dumps(
            json.loads(old.attrs["settings"]) | {"estimators": {}, "track": []}
        )
        for name in (name for name in simbench.Log(log) if name.startswith(kept)):
            values = old[name][:]
            exact = name == "time" or name.endswith("taken_at") or values.dtype == bool
            new.create_dataset(
                name,
                data=values if exact else _rounded(values),
                chunks=(len(values), *[1] * (values.ndim - 1)),
                compression=9,
                shuffle=True,
                track_times=False,
            ).attrs.update(old[name].attrs)


def _rounded(values: Array) -> Array:
    return np.rint(values / _GRAIN) * _GRAIN + 0.0


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, changes in WALKS.items():
        with tempfile.TemporaryDirectory() as out:
            result = simbench.run(name, case="main", overrides=changes, out=out, report=False)
            write(result.logs["main"].path, _KEPT[name], FOLDER / f"{name}.h5")


if __name__ == "__main__":
    main()
