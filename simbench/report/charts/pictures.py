"""What a report shows that only the simulator can render."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass, field

from PIL import Image


@dataclass(frozen=True)
class Pictures:
    """The rendered images of one case."""

    stills: Mapping[float, Image.Image] = field(default_factory=dict)  # of the robot, by time, s
    # The row of the log at which the sightings of a camera frame arrived, and that frame.
    camera: tuple[int, Image.Image] | None = None


def data_url(image: Image.Image) -> str:
    """Encode a picture as a JPEG, in a URL that a page can hold."""
    buffer = io.BytesIO()
    image.convert("RGB").save(buffer, format="jpeg", quality=88, subsampling=0)
    return f"data:image/jpeg;base64,{base64.b64encode(buffer.getvalue()).decode()}"
