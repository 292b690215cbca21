"""What a report shows that only the simulator can render."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from PIL import Image


@dataclass(frozen=True)
class Pictures:
    """Stills of the robot by time, and one view of its camera with the row of its sightings."""

    stills: Mapping[float, Image.Image] = field(default_factory=dict)
    camera: tuple[int, Image.Image] | None = None
