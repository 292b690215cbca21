"""Settings that mean the same in several estimators. Each gives them its own defaults."""

from typing import Annotated

from pydantic import Field

GyroNoiseDensity = Annotated[
    float, Field(gt=0, description="Noise density of the gyro, rad/s per √Hz")
]
AccelNoiseDensity = Annotated[
    float, Field(gt=0, description="Noise density of the accelerometer, m/s^2 per √Hz")
]
GyroNoise = Annotated[float, Field(gt=0, description="Standard deviation of a gyro sample, rad/s")]
AccelNoiseWithEncoders = Annotated[
    float,
    Field(
        gt=0, description="Standard deviation of an accelerometer sample, encoders included, m/s^2"
    ),
]
GyroBiasWalk = Annotated[
    float, Field(ge=0, description="Random walk of the gyro's bias, rad/s per √s")
]
AccelBiasWalk = Annotated[
    float, Field(ge=0, description="Random walk of the accelerometer's bias, m/s^2 per √s")
]
KinematicsNoise = Annotated[
    float, Field(gt=0, description="Standard deviation of a foot's measured position, m")
]
InitialTilt = Annotated[
    float, Field(gt=0, description="Standard deviation of the initial tilt, rad")
]
InitialRotation = Annotated[
    float, Field(gt=0, description="Standard deviation of the initial rotation, rad")
]
InitialVelocity = Annotated[
    float, Field(gt=0, description="Standard deviation of the initial velocity, m/s")
]
InitialGyroBias = Annotated[
    float, Field(ge=0, description="Standard deviation of the gyro's initial bias, rad/s")
]
InitialAccelBias = Annotated[
    float, Field(ge=0, description="Standard deviation of the accelerometer's initial bias, m/s^2")
]
Rolling = Annotated[
    bool, Field(description="Let feet that are balls roll, by the radius in robot.toml")
]
