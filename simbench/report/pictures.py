"""What a report shows that only the simulator can render."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from PIL import Image


@dataclass(frozen=True)
class Pictures:
    """The rendered images of one case.

    Attributes:
        stills: Views of the robot, by time, s.
        camera: The row of the log at which a frame's sightings arrived, and that frame; None if
            there is no camera.
    """

    stills: Mapping[float, Image.Image] = field(default_factory=dict)
    camera: tuple[int, Image.Image] | None = None
