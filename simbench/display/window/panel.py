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
from simbench.report.charts.colors import TRUTH

WIDTH, HEIGHT = 320, 800
_MARGIN, _LINE = 16, 18
_BACKGROUND, _TEXT, _QUIET, _ACCENT, _ALERT = "#1d2430", "#f2f4f8", "#a3adbd", "#5ab8f5", "#ffb454"
_CAMERA_SIDE = 132
_MOST_ESTIMATORS = 7


@dataclass(frozen=True)
class Slider:
    """One slider of the panel."""

    name: str  # its label, by which actions also name it
    value: float
    low: float
    high: float
    text: str  # a format for the value, such as "{:.0f} N"


@dataclass
class SidePanel:
    """What the panel shows at one moment. It has room for seven estimators, with the chosen one."""

    title: str
    state: str  # the case, the time and the speed
    alert: str = ""  # a highlighted warning
    errors: dict[str, str] = field(default_factory=dict)  # by estimator
    colors: dict[str, str] = field(default_factory=dict)  # by estimator
    chosen: str | None = None  # the estimator whose ghost is drawn, which is highlighted
    sliders: list[Slider] = field(default_factory=list)
    keys: dict[str, str] = field(default_factory=dict)  # what each key does
    marks: list[str] = field(default_factory=list)  # names in `COLORS`, for the legend
    camera: Picture | None = None  # from the robot's camera


def slider_value(slider: Slider, x: float) -> float:
    """Return a slider's value for a pointer x pixels from the panel's left, within its range."""
    share = min(max((x - _MARGIN) / (WIDTH - 2 * _MARGIN), 0.0), 1.0)
    return slider.low + share * (slider.high - slider.low)


def draw_panel(panel: SidePanel) -> tuple[Image.Image, dict[str, range]]:
    """Return the panel's picture, and the rows of pixels in which a click takes each slider."""
    image = Image.new("RGB", (WIDTH, HEIGHT), _BACKGROUND)
    pen, y, right = ImageDraw.Draw(image), 12, WIDTH - _MARGIN

    def line(
        left: str, other: str = "", color: str = _TEXT, bold: bool = False, indent: int = 0
    ) -> None:
        nonlocal y
        room = right - _MARGIN - indent - (font(bold).getlength(f" {other}") if other else 0)
        pen.text((_MARGIN + indent, y), _shortened(left, room, bold), color, font(bold))
        pen.text((right, y), other, color, font(bold), anchor="ra")
        y += _LINE

    def dot(color: str | tuple[int, ...]) -> None:
        pen.ellipse((_MARGIN, y + 2, _MARGIN + 12, y + 14), color, _QUIET)

    def rule() -> None:
        nonlocal y
        pen.line((_MARGIN, y + 4, right, y + 4), "#3a4557")
        y += 10

    line(panel.title, bold=True)
    line(panel.state, color=_QUIET)
    line(panel.alert, color=_ALERT)
    rule()
    line("estimator", "tilt and position error", _QUIET)
    labels = list(panel.errors)
    chosen = labels.index(panel.chosen) if panel.chosen in labels else 0
    first = max(chosen + 1 - _MOST_ESTIMATORS, 0)
    for label in labels[first:][:_MOST_ESTIMATORS]:
        dot(panel.colors[label])
        line(label, panel.errors[label], bold=label == panel.chosen, indent=18)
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
        pen.text((_MARGIN, y), key, _ACCENT, font(False))
        line(action, indent=80)
    rule()
    if panel.camera is not None:
        side = max(min(_CAMERA_SIDE, HEIGHT - y - 8), 1)
        view = Image.fromarray(panel.camera).resize((side, side), Image.Resampling.BOX)
        image.paste(view, (right - side, y))
    dot(TRUTH)
    line("true path", color=_QUIET, indent=18)
    for name in panel.marks:
        dot(tuple(round(255 * c) for c in COLORS[name][:3]))
        line(name, color=_QUIET, indent=18)
    return image, tracks


def _shortened(text: str, room: float, bold: bool) -> str:
    while len(text) > 1 and font(bold).getlength(text) > room:
        text = f"{text[:-2]}…"
    return text


@cache
def font(bold: bool, size: int = 13) -> ImageFont.FreeTypeFont:
    """Load DejaVu Sans at a size in pixels, from Matplotlib, whose copy is on every machine."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name, size)
