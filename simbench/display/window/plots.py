"""The live plots at the window's right, each drawn as a picture."""

import math
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw

from simbench.display.window.panel import font
from simbench.report.charts.colors import NEUTRAL, TRUTH
from simbench.signals import Array

WIDTH, HEIGHT = 280, 116
SPAN = 10.0  # s
_LEFT, _TOP, _RIGHT, _BOTTOM = 58, 28, WIDTH - 10, HEIGHT - 18
_GRID = "#d5d9e0"
_LARGEST = 1e12  # an estimate may diverge


@dataclass(frozen=True)
class Plot:
    """The size of an error over the last `SPAN` seconds."""

    title: str
    unit: str  # "mm" or "°"
    now: float  # the run's time, s
    lines: list[tuple[str, Array]]  # the colour of each, and its times (s) and values, shape (n, 2)
    highlight_last: bool  # draw the last line thicker, and write out its latest value


def with_unit(size: float, unit: str) -> str:
    """Write a size that is in "mm" or "°". A metre or more is written in metres."""
    if unit == "°":
        return f"{size:.2f}°"
    return f"{size:.1f} mm" if size < 1000 else f"{size / 1000:.3g} m"


def draw_plot(plot: Plot) -> Image.Image:
    """Draw a plot as an RGB picture of `WIDTH` by `HEIGHT` pixels, scaled to its largest value."""
    image = Image.new("RGB", (WIDTH, HEIGHT), "white")
    pen, small, start = ImageDraw.Draw(image), font(False, 11), max(plot.now - SPAN, 0.0)
    lines = [(color, line[line[:, 0] >= start].clip(max=_LARGEST)) for color, line in plot.lines]
    top = _round_up(max(line[:, 1].max(initial=0.01) for _, line in lines))
    pen.text((10, 5), plot.title, TRUTH, font(True))
    for share in (0.0, 0.5, 1.0):
        y, size = _BOTTOM + share * (_TOP - _BOTTOM), share * top
        is_long = plot.unit == "mm" and top >= 1000
        text = f"{size / 1000:g} m" if is_long else f"{size:g} {plot.unit}".replace(" °", "°")
        pen.line((_LEFT, y, _RIGHT, y), _GRID)
        pen.text((_LEFT - 5, y), text if share else "0", NEUTRAL, small, anchor="rm")
    pen.text((_LEFT, _BOTTOM + 2), f"{start:.0f} s", NEUTRAL, small)
    pen.text((_RIGHT, _BOTTOM + 2), f"{start + SPAN:.0f} s", NEUTRAL, small, anchor="ra")
    scale = np.array([(_RIGHT - _LEFT) / SPAN, (_TOP - _BOTTOM) / top])
    for number, (color, line) in enumerate(lines, 1):
        is_highlighted = plot.highlight_last and number == len(lines) and len(line) > 0
        pixels = (line - (start, 0.0)) * scale + (_LEFT, _BOTTOM)
        pen.line(pixels.ravel().tolist(), color, 3 if is_highlighted else 1)
        if is_highlighted:
            pen.text((_RIGHT, 5), with_unit(line[-1, 1], plot.unit), color, font(True), anchor="ra")
    return image


def _round_up(size: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(size))
    return next(step * power for step in (1, 2, 5, 10, 20) if step * power >= size)
