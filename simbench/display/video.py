"""A film of a run, as MP4 or GIF, rendered from its log with no display."""

import itertools
import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw

from simbench.display.stills import frames
from simbench.display.window.panel import font
from simbench.errors import InputError, missing_extra, unknown
from simbench.interruption import Progress
from simbench.logs.log import Log
from simbench.scenario.case import Case

_RATES = {".mp4": 25, ".gif": 10}  # frames a second
_SIZES = {".mp4": (640, 480), ".gif": (360, 360)}
_LONGEST_GIF = 300.0  # s; its frames are all held in memory


def check_video(path: Path, duration: float) -> None:
    """Refuse, before a run of `duration` seconds, a video that could not be written."""
    suffix = path.suffix.lower()
    if suffix not in _RATES:
        raise unknown("suffix", suffix, _RATES, "--video")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already; move it, or choose another name", "--video")
    if suffix == ".gif" and duration > _LONGEST_GIF:
        raise InputError(f"a GIF lasts at most {_LONGEST_GIF:g} s; use MP4", "--video")
    if suffix == ".mp4" and find_spec("imageio_ffmpeg") is None:
        raise missing_extra("writing MP4", "video")
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{folder} is not a folder that can be written", "--video")


def write_video(
    case: Case, log: Log, path: Path, stop: threading.Event, progress: Progress | None
) -> None:
    """Render a log of one row or more as a film that plays in real time.

    `path` must have passed `check_video`. Once `stop` is set, the film so far is kept.
    """
    suffix = path.suffix.lower()
    rate, size = _RATES[suffix], _SIZES[suffix]
    times = itertools.takewhile(lambda t: t <= log.time[-1], (n / rate for n in itertools.count()))
    rows = [int(log.time.searchsorted(time - 1e-9)) for time in times]

    def film() -> Iterator[Image.Image]:
        pictures = frames(case, log, rows, size)
        for done, (row, picture) in enumerate(zip(rows, pictures, strict=True)):
            ImageDraw.Draw(picture).text((10, 8), f"{log.time[row]:.1f} s", "#1d2430", font(False))
            yield picture
            if progress:
                progress("video", done, len(rows))
            if stop.is_set():
                return

    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, f"film{suffix}")
        (_write_gif if suffix == ".gif" else _write_mp4)(film(), draft, rate)
        shutil.move(draft, path)


def _write_gif(pictures: Iterator[Image.Image], path: Path, rate: int) -> None:
    """With one palette and no dithering, what stands still takes no room."""
    film = list(pictures)
    samples = film[:: 1 + len(film) // 12]
    sheet = Image.new("RGB", (film[0].width * len(samples), film[0].height))
    for index, sample in enumerate(samples):
        sheet.paste(sample, (index * sample.width, 0))
    palette = sheet.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in film)
    first.save(path, save_all=True, append_images=rest, duration=1000 // rate, loop=0)


def _write_mp4(pictures: Iterator[Image.Image], path: Path, rate: int) -> None:
    import imageio_ffmpeg

    encoder = imageio_ffmpeg.write_frames(str(path), _SIZES[".mp4"], fps=rate, quality=7)
    with closing(encoder):
        encoder.send(None)
        for picture in pictures:
            encoder.send(picture.tobytes())
