"""The real window, under Xvfb, worked with xdotool."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from numpy.testing import assert_array_equal
from PIL import ImageColor, ImageGrab

import simbench
from simbench.report.charts.colors import estimator_colors
from tests.helpers import SIMBENCH, exit_status, plugin, running, tiny_scenario, wait_until

MISSING = [tool for tool in ("Xvfb", "xdotool") if not shutil.which(tool)]


@pytest.fixture
def display():
    if MISSING:
        pytest.skip(f"needs {' and '.join(MISSING)}")
    command = "Xvfb", "-displayfd", 1, "-screen", 0, "1280x800x24", "-nolisten", "tcp"
    with running(*command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        yield os.environ | {"DISPLAY": f":{server.stdout.readline().strip()}"}
        server.terminate()
        server.wait()


class User:
    """Reads the simulated time from a plug-in that leaves a mark at each tick."""

    def __init__(self, env, process):
        self.env, self.process = env, process

    def do(self, *command):
        subprocess.run(["xdotool", *map(str, command)], env=self.env, check=True)

    def ticks(self):
        return Path("ticks").stat().st_size if Path("ticks").exists() else 0

    def wait_until(self, condition):
        wait_until(condition, self.process)

    def wait(self, ticks):
        end = self.ticks() + ticks
        self.wait_until(lambda: self.ticks() >= end)

    def sees(self, color, box):
        """How many pixels of a part of the screen have a colour, in any light."""
        pixels = np.array(ImageGrab.grab(box, xdisplay=self.env["DISPLAY"]), dtype=float)
        color = np.array(ImageColor.getrgb(color))
        light = (pixels @ color / (color @ color)).clip(0.6, 1.0)
        time.sleep(0.2)  # which leaves the window time to draw
        return (np.abs(pixels - light[..., None] * color).max(axis=2) < 8).sum()

    def catch_up(self):
        """Pause and go on, so that the window has drawn frames since the last input."""
        self.do("key", "space")
        self.wait_until(self.is_paused)
        self.do("key", "space")
        self.wait(1)

    def is_paused(self):
        """Whether the loop naps 300 times with no tick. A starved or compiling one does not nap."""
        usage = psutil.Process(self.process.pid).num_ctx_switches
        ticks, naps = self.ticks(), usage().voluntary
        self.wait_until(lambda: self.ticks() > ticks or usage().voluntary > naps + 300)
        return self.ticks() == ticks


@contextmanager
def session(env, scenario, *options):
    clock = plugin("m.dt and open('ticks', 'a').write('x')")
    arguments = "--gui", "--out", "out", "--set", f"estimators.clock.type={clock}", *options
    with running(*SIMBENCH, "run", scenario, *arguments, env=env) as process:
        user = User(env, process)
        user.wait(1)
        user.do("mousemove", 900, 100)
        yield user
        assert exit_status(process) == 0


@pytest.mark.parametrize("engine", ["pybullet", pytest.param("mujoco", marks=pytest.mark.slow)])
def test_pushing_pausing_switching_and_quitting(display, engine):
    options = "--set", "pushes=[]", "--set", f"physics.engine={engine}", "--no-report"
    with session(display, "push-recovery", *options) as user:
        user.do("mousemove", 640, 300)  # early: PyBullet merges the moves of one frame
        user.do("key", "space")
        user.wait_until(user.is_paused)
        paused_at = user.ticks()
        user.do("key", "n")
        user.wait_until(lambda: user.ticks() > paused_at)
        assert user.is_paused()
        assert user.ticks() == paused_at + 1
        user.do("key", "c", "key", "e", "key", "Up", "key", "space")
        user.wait(200)
        user.do("mousedown", 1)
        user.catch_up()
        user.do("mousemove", 700, 300)
        user.catch_up()
        user.wait(100)
        user.do("mouseup", 1)
        user.catch_up()
        user.do("key", "q")
    log = simbench.Log("out/main/log.h5")
    actions = {action.get("key", action["action"]): action for action in log.metadata["actions"]}
    assert actions.keys() >= {
        "push",
        "drag",
        "release",
        "controller.stabilize",
        "controller.feedback",
    }
    assert actions["controller.stabilize"]["value"] is False
    pitch, row = log["truth/flexibility"][:, 1], log.time.searchsorted(actions["push"]["time"])
    assert np.abs(pitch[: row + 1]).max() < 0.005 < 0.03 < pitch[row : row + 200].max()
    assert log["truth/push_force"][log.time > actions["drag"]["time"]].any()


def test_left_alone_and_closed_it_gives_the_headless_numbers_and_a_report(display):
    scenario = tiny_scenario(
        'pushes = [{ frame = "head", duration = 0.3, force = [9, 0, 0] }]', 0.5
    )
    with session(display, scenario) as user:
        user.wait(150)
        user.catch_up()  # the title comes with a frame
        user.do("search", "--name", "^simbench: tiny$", "windowkill")
    headless = simbench.run("out/scenario.toml", report=False)
    assert (
        json.loads(Path("out/metrics.json").read_text())["cases"]["main"]["metrics"]
        == headless.metrics["main"]
    )
    gyro = simbench.Log("out/main/log.h5")["sensors/gyro"]
    assert len(gyro) > 150
    assert_array_equal(gyro[:101], headless.logs["main"]["sensors/gyro"])
    assert Path("out/report.html").exists()


def test_a_reset_keeps_the_old_log_and_a_slider_sets_the_noise(display):
    with session(display, tiny_scenario(), "--no-report") as user:
        user.do("key", "r")
        user.wait_until(Path("out/main/log-before-reset-1.h5").exists)
        user.wait(100)
        user.do("mousemove", 160, 190, "mousedown", 1)
        user.catch_up()
        user.do("mouseup", 1)
        user.catch_up()
        user.wait(500)
        user.do("key", "q")
    log = simbench.Log("out/main/log.h5")
    action = log.metadata["actions"][-1]
    assert (action["key"], action["value"]) == ("sensors.imu.gyro_noise", pytest.approx(0.05))
    assert log["sensors/gyro"][:50].std() < 0.01
    assert log["sensors/gyro"][log.time > action["time"]].std() == pytest.approx(0.05, rel=0.2)
    assert len(simbench.Log("out/main/log-before-reset-1.h5").time) > 1


def test_with_no_display_it_points_to_the_headless_run_and_video(cli, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    result = cli("run", tiny_scenario(), "--gui")
    assert result.status == 2
    assert all(word in result.err for word in ("headless", "--video"))
    assert not Path("results").exists()


def test_steering_the_trot_leaves_trails_and_the_ghost_changes_no_feedback(display):
    with session(display, "trot-rough", "--set", "controller.route=[]", "--no-report") as user:
        user.do("key", *"ggiij")  # within one frame
        user.catch_up()
        user.wait(450)
        user.do("key", "space")
        colors = estimator_colors(["inekf", "linear-kf"])
        ground, plots = (320, 260, 1280, 800), (990, 0, 1280, 250)
        user.wait_until(lambda: user.sees(colors["inekf"], ground) > 30)
        user.wait_until(lambda: user.sees(colors["linear-kf"], plots) > 200)
        user.do("key", "h", "key", "q")
    log = simbench.Log("out/main/log.h5")
    asked = [action["velocity"] for action in log.metadata["actions"]]
    assert asked[-2:] == [[pytest.approx(0.5, abs=0.01), 0, 0.25], [0, 0, 0]]
    assert log["truth/base_position"][:, 0].max() > 0.5
