"""The panel of text and sliders at the window's edge, drawn as one picture.

PyBullet's own sliders come with empty panes, and each line of its text costs a whole frame.
"""

from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from simbench.display.rendering import Picture
from simbench.display.scene import COLORS

WIDTH, HEIGHT = 320, 800
_MARGIN, _LINE = 16, 18
_BACKGROUND, _TEXT, _QUIET, _ACCENT, _ALERT = "#1d2430", "#f2f4f8", "#a3adbd", "#5ab8f5", "#ffb454"
_CAMERA_SIDE = 132


@dataclass(frozen=True)
class Slider:
    """One slider of the panel.

    Attributes:
        name: Its label, by which actions also name it.
        value: Its present value.
        low: The value at its left end.
        high: The value at its right end.
        text: A format for the value, with its unit, such as "{:.0f} N".
    """

    name: str
    value: float
    low: float
    high: float
    text: str


@dataclass
class Panel:
    """What the panel shows at one moment.

    Attributes:
        title: The first line.
        state: The second line: the case, the time and the speed.
        alert: A highlighted warning, or nothing.
        errors: Each estimator's present error as text, by label. The first seven are shown.
        chosen: The label of the estimator in use, which is highlighted.
        sliders: From top to bottom.
        keys: Each key and what it does.
        marks: The names of the marks in the scene, from `COLORS`, for the legend.
        camera: The RGB image from the robot's camera, if there is one.
    """

    title: str
    state: str
    alert: str = ""
    errors: dict[str, str] = field(default_factory=dict)
    chosen: str | None = None
    sliders: list[Slider] = field(default_factory=list)
    keys: dict[str, str] = field(default_factory=dict)
    marks: list[str] = field(default_factory=list)
    camera: Picture | None = None


def slider_value(slider: Slider, x: float) -> float:
    """Return a slider's value for a pointer x pixels from the panel's left, within its range."""
    share = min(max((x - _MARGIN) / (WIDTH - 2 * _MARGIN), 0.0), 1.0)
    return slider.low + share * (slider.high - slider.low)


def draw_panel(panel: Panel) -> tuple[Image.Image, dict[str, range]]:
    """Draw the panel.

    Args:
        panel: What it shows.

    Returns:
        The RGB picture, `WIDTH` by `HEIGHT` pixels; and for each slider by name, the rows of pixels
        in which a click takes hold of it.
    """
    image = Image.new("RGB", (WIDTH, HEIGHT), _BACKGROUND)
    pen, y, right = ImageDraw.Draw(image), 12, WIDTH - _MARGIN

    def line(left: str, other: str = "", color: str = _TEXT, bold: bool = False) -> None:
        nonlocal y
        pen.text((_MARGIN, y), left, color, font(bold))
        pen.text((right, y), other, color, font(bold), anchor="ra")
        y += _LINE

    def rule() -> None:
        nonlocal y
        pen.line((_MARGIN, y + 4, right, y + 4), "#3a4557")
        y += 10

    line(panel.title, bold=True)
    line(panel.state, color=_QUIET)
    line(panel.alert, color=_ALERT)
    rule()
    line("estimator", "tilt and position error", _QUIET)
    for label, error in list(panel.errors.items())[:7]:
        line(label, error, _ALERT if label == panel.chosen else _TEXT)
    rule()
    tracks = {}
    for slider in panel.sliders:
        line(slider.name, slider.text.format(slider.value))
        share = min(max((slider.value - slider.low) / (slider.high - slider.low), 0.0), 1.0)
        knob = _MARGIN + share * (right - _MARGIN)
        pen.line((_MARGIN, y + 4, right, y + 4), "#3a4557", 4)
        pen.line((_MARGIN, y + 4, knob, y + 4), _ACCENT, 4)
        pen.ellipse((knob - 5, y - 1, knob + 5, y + 9), _TEXT)
        tracks[slider.name], y = range(y - _LINE, y + 13), y + 13
    rule()
    for key, action in panel.keys.items():
        pen.text((_MARGIN + 84, y), action, _TEXT, font(False))
        line(key, color=_ACCENT)
    rule()
    if panel.camera is not None:
        side = max(min(_CAMERA_SIDE, HEIGHT - y - 8), 1)
        image.paste(
            Image.fromarray(panel.camera).resize((side, side), Image.Resampling.BOX),
            (right - side, y),
        )
    for name in panel.marks:
        pen.ellipse(
            (_MARGIN, y + 3, _MARGIN + 10, y + 13), tuple(int(255 * c) for c in COLORS[name][:3])
        )
        line(f"    {name}", color=_QUIET)
    return image, tracks


@cache
def font(bold: bool, size: int = 13) -> ImageFont.FreeTypeFont:
    """Load DejaVu Sans at a size in pixels, from Matplotlib, whose copy is on every machine."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name, size)
