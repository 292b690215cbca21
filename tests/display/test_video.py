from pathlib import Path

import imageio_ffmpeg
import numpy as np
from PIL import Image

from tests.helpers import tiny_scenario

PUSH = 'pushes = [{ frame = "head", duration = 0.3, force = [40, 0, 0] }]'


def test_a_gif_shows_the_motion_with_no_display(cli, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert cli("run", tiny_scenario(PUSH, 0.3), "--no-report", "--video", "film.gif").status == 0
    with Image.open("film.gif") as film:
        first = np.array(film.convert("L"))
        film.seek(3)
        assert film.n_frames == 4
        assert (first != np.array(film.convert("L")))[40:].mean() > 0.005


def test_an_mp4_has_25_frames_a_second_and_is_not_overwritten(cli):
    arguments = "run", tiny_scenario(PUSH, 0.12), "--no-report", "--video", "film.mp4"
    assert cli(*arguments).status == 0
    assert imageio_ffmpeg.count_frames_and_secs("film.mp4")[0] == 4
    before = Path("film.mp4").read_bytes()
    assert cli(*arguments).status == 2
    assert Path("film.mp4").read_bytes() == before
