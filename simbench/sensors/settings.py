"""The scenario's `[sensors]` tables.

Where a setting is the largest size of an error, each axis, joint or foot draws its own error once a
run, uniformly within ± that size.
"""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.sensors.faults import OUTAGE_PERIOD
from simbench.settings import Settings, Vector3

Share = Annotated[float, Field(ge=0, le=1)]
Outage = Annotated[float, Field(ge=0, le=OUTAGE_PERIOD)]


def _in_order(spans: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(not 0 <= start < end for start, end in spans):
        raise InputError("each needs 0 ≤ start < end")
    return spans


Spans = Annotated[tuple[tuple[float, float], ...], AfterValidator(_in_order)]


class ImuSettings(Settings):
    """The scenario's `[sensors.imu]` table: the IMU's errors, range, delay and rate."""

    gyro_noise: NonNegativeFloat = Field(
        0.005, description="Standard deviation of the gyro's noise per sample, rad/s"
    )
    accel_noise: NonNegativeFloat = Field(
        0.05, description="Standard deviation of the accelerometer's noise per sample, m/s^2"
    )
    gyro_bias: NonNegativeFloat = Field(
        0.001, description="Largest initial gyro bias on each axis, rad/s"
    )
    accel_bias: NonNegativeFloat = Field(
        0.01, description="Largest initial accelerometer bias on each axis, m/s^2"
    )
    gyro_bias_walk: NonNegativeFloat = Field(
        0.0, description="Random walk of the gyro's bias, rad/s per √s"
    )
    accel_bias_walk: NonNegativeFloat = Field(
        0.0, description="Random walk of the accelerometer's bias, m/s^2 per √s"
    )
    gyro_scale_error: Share = Field(
        0.0, description="Largest scale error on each gyro axis, as a fraction"
    )
    accel_scale_error: Share = Field(
        0.0, description="Largest scale error on each accelerometer axis, as a fraction"
    )
    mounting_error: Vector3 = Field(
        (0.0, 0.0, 0.0),
        description="Rotation vector by which the IMU is turned from its nominal frame, rad",
    )
    gyro_range: PositiveFloat = Field(35.0, description="Rate at which the gyro saturates, rad/s")
    accel_range: PositiveFloat = Field(
        160.0, description="Reading at which the accelerometer saturates, m/s^2"
    )
    gyro_resolution: NonNegativeFloat = Field(
        0.0, description="Quantisation step of the gyro, rad/s; 0 for none"
    )
    accel_resolution: NonNegativeFloat = Field(
        0.0, description="Quantisation step of the accelerometer, m/s^2; 0 for none"
    )
    delay: float = Field(
        0.0, ge=0, le=10, description="Time by which the readings lag the motion, s"
    )
    dropout: Share = Field(0.0, description="Probability that a sample is lost")
    rate: PositiveFloat | None = Field(
        None, description="Sample rate, Hz; by default the control rate"
    )


class EncoderSettings(Settings):
    """The scenario's `[sensors.encoders]` table: the errors of the joint encoders."""

    resolution: NonNegativeFloat = Field(
        2e-6, description="Quantisation step at the joint, rad; 0 for none"
    )
    noise: NonNegativeFloat = Field(
        0.0, description="Standard deviation of the noise per sample, rad"
    )
    offset: NonNegativeFloat = Field(
        0.0, description="Largest constant offset of each joint's reading, rad"
    )
    rate: PositiveFloat | None = Field(
        None, description="Sample rate, Hz; by default the control rate"
    )
    delay: float = Field(
        0.0, ge=0, le=10, description="Time that a sample takes to arrive, s; rounded up to ticks"
    )
    dropout: Share = Field(0.0, description="Probability that a sample is lost")
    freeze: Outage = Field(0.0, description="Time in every 3 s for which no sample arrives, s")


class FeetSettings(Settings):
    """The scenario's `[sensors.feet]` table: where contacts come from, and with what errors."""

    source: Literal["sensor", "torques", "schedule"] = Field(
        "sensor", description="Source of forces and flags: foot sensors, joint torques or the gait"
    )
    noise: NonNegativeFloat = Field(
        1.0, description="Standard deviation of the force's noise per sample, N"
    )
    offset: NonNegativeFloat = Field(
        0.0, description="Largest constant offset of each foot's force, N"
    )
    gain_error: Share = Field(
        0.0, description="Largest gain error of each foot's force, as a fraction"
    )
    lag: NonNegativeFloat = Field(
        0.0, description="Time constant of a first-order lag on the forces, s"
    )
    delay: float = Field(
        0.0,
        ge=0,
        le=10,
        description="Time by which forces and flags are late, s; rounded up to ticks",
    )
    stuck: Outage = Field(
        0.0, description="Time in every 3 s for which the first foot reads down, s"
    )
    dead: Outage = Field(0.0, description="Time in every 3 s for which the first foot reads up, s")
    touchdown_delay: float = Field(
        0.0,
        ge=-1,
        le=1,
        description="How late the schedule flags a touchdown, s; negative for early",
    )
    liftoff_delay: float = Field(
        0.0,
        ge=-1,
        le=1,
        description="How late the schedule flags a lift-off, s; negative for early",
    )
    touch: PositiveFloat = Field(
        0.4, description="Force above which a foot is down, as a fraction of the weight per foot"
    )
    release: NonNegativeFloat = Field(
        0.2, description="Force below which it is up again, as a fraction of the weight per foot"
    )

    @model_validator(mode="after")
    def _hysteresis(self) -> Self:
        if self.release > self.touch:
            raise InputError(f"should be at most touch, {self.touch:g}", "release")
        return self


class CameraSettings(Settings):
    """The scenario's `[sensors.camera]` table: the RGBD camera's optics, timing and noise."""

    width: int = Field(400, ge=16, le=2048, description="Width of the image, pixels")
    height: int = Field(400, ge=16, le=2048, description="Height of the image, pixels")
    field_of_view: float = Field(
        2.0944, gt=0.05, lt=3.0, description="Angle from the top of the image to the bottom, rad"
    )
    near: PositiveFloat = Field(0.2, description="Least depth that is seen, m")
    far: PositiveFloat = Field(12.0, description="Greatest depth that is seen, m")
    rate: PositiveFloat = Field(10.0, description="Frame rate, Hz")
    latency: float = Field(
        0.04, ge=0, le=2, description="Time from taking a frame to delivering its sightings, s"
    )
    color_noise: NonNegativeFloat = Field(
        4.0, description="Standard deviation of each colour's noise, in levels out of 255"
    )
    depth_noise: NonNegativeFloat = Field(
        0.001, description="Standard deviation of the depth at 1 m, m; it grows as depth squared"
    )
    blackouts: Spans = Field(
        (), description="The [start, end] of each time in which the camera sees nothing, s"
    )
    log_frames: bool = Field(False, description="Keep every image in the log")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.far <= self.near:
            raise InputError(f"should be beyond near, {self.near:g}", "far")
        return self


class PoseSettings(Settings):
    """The scenario's `[sensors.pose]` table: an outside source of the pose. Errors are per axis."""

    frame: str | None = Field(None, description="Frame that it follows; by default the base")
    position_only: bool = Field(False, description="Give no orientation, as GPS does")
    rate: PositiveFloat = Field(10.0, description="Rate of the fixes, Hz")
    latency: NonNegativeFloat = Field(0.1, description="Time that a fix takes to arrive, s")
    noise: NonNegativeFloat = Field(0.02, description="Standard deviation of the position, m")
    orientation_noise: NonNegativeFloat = Field(0.01, description="That of the orientation, rad")
    drift: NonNegativeFloat = Field(0.0, description="Random walk of the position, m/√s")
    heading_drift: NonNegativeFloat = Field(0.0, description="Random walk of the heading, rad/√s")
    outliers: Share = Field(0.0, description="Probability that a fix is an outlier")
    outlier_size: NonNegativeFloat = Field(1.0, description="Distance by which one is off, m")
    blackouts: Spans = Field((), description="The [start, end] of each time with no fix, s")
    world_position: Vector3 = Field((0.0, 0.0, 0.0), description="The true origin in its world, m")
    world_heading: float = Field(0.0, description="Heading of the true x axis in its world, rad")


class SensorSettings(Settings):
    """The scenario's `[sensors]` table, which holds one table for each kind of sensor."""

    imu: ImuSettings = Field(ImuSettings(), description="The gyro and the accelerometer")
    encoders: EncoderSettings = Field(EncoderSettings(), description="The joint encoders")
    feet: FeetSettings = Field(FeetSettings(), description="The foot forces and contact flags")
    camera: CameraSettings = Field(CameraSettings(), description="The colour and depth camera")
    pose: PoseSettings | None = Field(None, description="An outside pose; by default none")
