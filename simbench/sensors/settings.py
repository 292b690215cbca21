"""The scenario's `[sensors]` tables. Noises are standard deviations per sample."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings, Vector3

Share = Annotated[float, Field(ge=0, le=1)]


class ImuSettings(Settings):
    """The scenario's `[sensors.imu]` table: the IMU's errors, range, delay and rate."""

    gyro_noise: NonNegativeFloat = Field(0.005, description="rad/s")
    accel_noise: NonNegativeFloat = Field(0.05, description="m/s^2")
    gyro_bias: NonNegativeFloat = Field(0.001, description="bound on each axis, rad/s")
    accel_bias: NonNegativeFloat = Field(0.01, description="bound on each axis, m/s^2")
    gyro_bias_walk: NonNegativeFloat = Field(0.0, description="rad/s per √s")
    accel_bias_walk: NonNegativeFloat = Field(0.0, description="m/s^2 per √s")
    gyro_scale_error: Share = Field(0.0, description="bound on each axis, as a share")
    accel_scale_error: Share = Field(0.0, description="bound on each axis, as a share")
    mounting_error: Vector3 = Field((0.0, 0.0, 0.0), description="rotation vector, rad")
    gyro_range: PositiveFloat = Field(35.0, description="saturation, rad/s")
    accel_range: PositiveFloat = Field(160.0, description="saturation, m/s^2")
    gyro_resolution: NonNegativeFloat = Field(0.0, description="rad/s")
    accel_resolution: NonNegativeFloat = Field(0.0, description="m/s^2")
    delay: float = Field(0.0, ge=0, le=10, description="s")
    dropout: Share = Field(0.0, description="probability that a sample is lost")
    rate: PositiveFloat | None = Field(None, description="Hz; by default the control rate")


class EncoderSettings(Settings):
    """The scenario's `[sensors.encoders]` table: the errors of the joint encoders."""

    resolution: NonNegativeFloat = Field(2e-6, description="at the joint, rad")
    noise: NonNegativeFloat = Field(0.0, description="rad")
    offset: NonNegativeFloat = Field(0.0, description="bound on each joint, rad")


class FeetSettings(Settings):
    """The scenario's `[sensors.feet]` table: where contacts come from, and with what errors.

    Thresholds are shares of the load on one foot when all feet bear the weight equally.
    """

    source: Literal["sensor", "torques", "schedule"] = "sensor"
    noise: NonNegativeFloat = Field(1.0, description="N")
    offset: NonNegativeFloat = Field(0.0, description="bound on each foot, N")
    gain_error: Share = Field(0.0, description="bound on each foot, as a share")
    lag: NonNegativeFloat = Field(0.0, description="time constant, s")
    touchdown_delay: float = Field(0.0, ge=-1, le=1, description="of the schedule's flags, s")
    liftoff_delay: float = Field(0.0, ge=-1, le=1, description="likewise; negative is early")
    touch: PositiveFloat = Field(0.4, description="load above which a foot is down")
    release: NonNegativeFloat = Field(0.2, description="load below which it is up again")

    @model_validator(mode="after")
    def _hysteresis(self) -> Self:
        if self.release > self.touch:
            raise InputError(f"should be at most touch, {self.touch:g}", "release")
        return self


class CameraSettings(Settings):
    """The scenario's `[sensors.camera]` table: the RGBD camera's optics, timing and noise."""

    width: int = Field(400, ge=16, le=2048, description="pixels")
    height: int = Field(400, ge=16, le=2048, description="pixels")
    field_of_view: float = Field(2.0944, gt=0.05, lt=3.0, description="top to bottom, rad")
    near: PositiveFloat = Field(0.2, description="m")
    far: PositiveFloat = Field(12.0, description="m")
    rate: PositiveFloat = Field(10.0, description="Hz")
    latency: float = Field(0.04, ge=0, le=2, description="s")
    color_noise: NonNegativeFloat = Field(4.0, description="levels out of 255")
    depth_noise: NonNegativeFloat = Field(0.001, description="at 1 m, growing as depth squared, m")
    blackouts: tuple[tuple[float, float], ...] = Field((), description="[start, end] pairs, s")
    log_frames: bool = Field(False, description="keep every image in the log")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.far <= self.near:
            raise InputError(f"should be beyond near, {self.near:g}", "far")
        if any(not 0 <= start < end for start, end in self.blackouts):
            raise InputError("each needs 0 ≤ start < end", "blackouts")
        return self


class SensorSettings(Settings):
    """The scenario's `[sensors]` table, which holds one table for each kind of sensor."""

    imu: ImuSettings = ImuSettings()
    encoders: EncoderSettings = EncoderSettings()
    feet: FeetSettings = FeetSettings()
    camera: CameraSettings = CameraSettings()
