"""The scenario's `[scoring]` table."""

from pydantic import Field, NonNegativeFloat

from simbench.settings import Settings


class Scoring(Settings):
    """The scenario file's `[scoring]` table."""

    start: NonNegativeFloat = Field(0.0, description="time before which nothing is scored, s")
    tilt_error_at: NonNegativeFloat | None = Field(None, description="an instant to report, s")
    settling: bool = Field(False, description="score how fast the flexibility comes to rest")
    trajectory: bool = Field(False, description="score drift, ATE and RPE")
