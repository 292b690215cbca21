"""The schema of one case of a scenario."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from simbench.errors import InputError
from simbench.scoring.settings import Scoring
from simbench.sensors.settings import SensorSettings
from simbench.sensors.spheres import COLOR_TOLERANCE
from simbench.settings import Settings, Vector3
from simbench.world.settings import Landmark, Physics, Plant, Push
from simbench.world.terrain import Terrain

MAIN = "main"
TRUTH = "truth"
MAX_DURATION = 86_400.0
MAX_SEED = 2**63 - 1


def check_name(name: str) -> str:
    """Check an estimator's label or a case's name, which become folders, streams and metrics."""
    if not re.fullmatch(r"\w[\w-]{0,63}", name):
        raise InputError(f"'{name}' should be 1 to 64 letters, digits, '_' and '-'")
    return name


Name = Annotated[str, AfterValidator(check_name)]


class GuessSettings(Settings):
    """The table `[guess]`: how far the estimators' starting guess is from the standing robot."""

    rotation_error: Vector3 = Field(
        (0.0, 0.0, 0.0), description="error of the starting orientation, as a rotation vector, rad"
    )
    position_error: Vector3 = Field(
        (0.0, 0.0, 0.0), description="error of the starting position, m"
    )


class Scenario(Settings):
    """The top-level table of a scenario file, for one simulated case with its layers merged."""

    format_version: Literal[1] = 1
    description: str = ""
    robot: str
    duration: float = Field(gt=0, le=MAX_DURATION, description="simulated time, s")
    seed: int = Field(0, ge=0, le=MAX_SEED)
    control_period: float = Field(0.005, ge=1e-4, le=0.1, description="time between ticks, s")
    track: tuple[str, ...] = Field((), description="frames whose true position is logged")
    posture: dict[str, float] = Field(
        {}, description="joint positions that replace the robot's own, rad"
    )
    physics: Physics = Physics()
    plant: Plant = Plant()
    terrain: Terrain = Terrain()
    sensors: SensorSettings = SensorSettings()
    guess: GuessSettings = GuessSettings()
    scoring: Scoring = Scoring()
    estimators: dict[Name, dict[str, Any]] = Field({})
    controller: dict[str, Any] = Field({})
    pushes: tuple[Push, ...] = ()
    landmarks: tuple[Landmark, ...] = Field((), max_length=32)
    # Loading removes the keys below. They are here so that an error lists them as valid choices.
    recording: None = None
    mapping: None = None
    extends: None = None
    cases: None = None
    expect: None = None
    paper: None = None

    @model_validator(mode="after")
    def _check_rates_colors_and_labels(self) -> Self:
        camera_rate = self.sensors.camera.rate if self.landmarks else None
        rates = {"imu": self.sensors.imu.rate, "encoders": self.sensors.encoders.rate}
        for sensor, rate in (rates | {"camera": camera_rate}).items():
            if rate and rate * self.control_period > 1 + 1e-9:
                problem = f"should be at most the control rate, {1 / self.control_period:g} Hz"
                raise InputError(f"{problem}; shorten control_period", f"sensors.{sensor}.rate")
        taken = {"the white background": (255, 255, 255)}
        for index, mark in enumerate(self.landmarks):
            for other, color in taken.items():
                if math.dist(mark.color, color) < 2 * COLOR_TOLERANCE:
                    problem = f"is too close to that of {other} for the camera to tell them apart"
                    raise InputError(problem, f"landmarks.{index}.color")
            taken[f"landmark {index}"] = mark.color
        if TRUTH in self.estimators:
            raise InputError("this label is reserved for the ground truth", f"estimators.{TRUTH}")
        return self
