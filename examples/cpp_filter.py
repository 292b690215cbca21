"""Runs the C++ filter beside this file as an estimator, through ctypes."""

import ctypes
import hashlib
import os
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import Field, PositiveFloat

from simbench import Estimate, Estimator, EstimatorSettings, InputError, Measurement, Signal

SOURCE = Path(__file__).with_suffix(".cpp")
DOUBLES = ctypes.POINTER(ctypes.c_double)


class CppFilter(Estimator):
    """The IMU's attitude and velocity, from the IMU and the feet that are down."""

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    handle = None

    class Settings(EstimatorSettings):
        alpha: PositiveFloat = Field(10.0, description="on the velocity, 1/s")
        beta: PositiveFloat = Field(1.0, description="on the tilt, rad/m")

    def reset(self, guess: Estimate) -> None:
        self.library = library(SOURCE.read_bytes())
        start = doubles([*guess.imu_quat_xyzw, *guess.velocity_in_imu])
        self.handle = self.library.filter_create(start, self.settings.alpha, self.settings.beta)

    def step(self, measurement: Measurement) -> Estimate:
        rigid, gyro, down = measurement.rigid, measurement.gyro, measurement.in_contact
        legs, state = None, doubles([0.0] * 7)
        if down.any():
            feet = np.cross(gyro, rigid.contact_positions_in_imu) + rigid.contact_velocities_in_imu
            legs = doubles(-feet[down].mean(axis=0))
        imu = doubles(gyro), doubles(measurement.accel)
        self.library.filter_step(self.handle, measurement.dt, *imu, legs, state)
        return Estimate(imu_quat_xyzw=state[:4], velocity_in_imu=state[4:])

    def close(self) -> None:
        if self.handle:  # there is none if `reset` raised
            self.library.filter_destroy(self.handle)


def doubles(values):
    return (ctypes.c_double * len(values))(*values)


@cache
def library(source: bytes) -> ctypes.CDLL:
    """Build each version of the source once, and declare its functions."""
    path = (
        SOURCE.parent
        / "__pycache__"
        / f"{SOURCE.stem}-{hashlib.sha256(source).hexdigest()[:16]}.so"
    )
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")  # a sweep's workers may all build at once
        compiler = os.environ.get("CXX", "c++")
        command = [compiler, "-std=c++17", "-O2", "-shared", "-fPIC", SOURCE, "-o", draft]
        try:
            subprocess.run(command, check=True, capture_output=True, text=True)
        except FileNotFoundError:
            raise InputError(
                f"there is no compiler '{compiler}'; install g++, or set CXX"
            ) from None
        except subprocess.CalledProcessError as error:
            raise InputError(f"{SOURCE.name} does not compile:\n{error.stderr}") from None
        draft.replace(path)
    found = ctypes.CDLL(str(path))
    found.filter_create.argtypes = [DOUBLES, ctypes.c_double, ctypes.c_double]
    found.filter_create.restype = ctypes.c_void_p
    found.filter_step.argtypes = [ctypes.c_void_p, ctypes.c_double, *[DOUBLES] * 4]
    found.filter_destroy.argtypes = [ctypes.c_void_p]
    return found
