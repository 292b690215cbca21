"""The scenario's `[scoring]` table."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.settings import Settings


class Scoring(Settings):
    """The scenario file's `[scoring]` table."""

    start: NonNegativeFloat = Field(0.0, description="time before which nothing is scored, s")
    end: PositiveFloat | None = Field(None, description="time after which nothing is scored, s")
    tilt_error_at: NonNegativeFloat | None = Field(
        None, description="time at which to report the tilt error, s"
    )
    settling: bool = Field(False, description="score the settling time of the flexibility")
    trajectory: bool = Field(False, description="score the final drift, the ATE and the RPE")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise InputError(f"should be after start, {self.start:g}", "end")
        return self
