"""What the window shows, with no window."""

from contextlib import closing

import numpy as np
import pytest

import simbench
from simbench.display import rendering
from simbench.display.scene import Scene, Snapshot
from simbench.display.window import panel, plots
from simbench.display.window.history import History
from simbench.loop.case_runner import simulate
from simbench.scenario.loading import load
from simbench.world.graphics.client import Client
from tests.helpers import SHORT_PUSH


def test_pushes_of_one_size_each_get_an_arrow():
    robot, force = simbench.load_robot("pendulum"), np.array([5.0, 0.0, 0.0])
    pose, view = np.split(robot.standing, [3, 7]), rendering.view_of(robot)
    with closing(Client()) as client:
        scene = Scene(client, robot, (), ghost=False)

        def red(*heights):
            pushes = [(view.target * (1, 1, height), force) for height in heights]
            scene.show(Snapshot(tuple(pose), *np.zeros((3, 3)), pushes=pushes))
            picture = rendering.render(client, view, 200, 200).astype(int)
            return picture[..., 0] > 4 * picture[..., 1]

        none, both, low, high = red(), red(0.6, 1.4), red(0.6), red(1.4)
    assert min(low.sum(), high.sum()) > none.sum() + 10
    assert (both == low | high).all()


def test_the_plots_and_the_trails_hold_what_the_log_does(tmp_path):
    overrides = SHORT_PUSH | {
        "duration": 1.0,
        "pushes.0.force": [40, 0, 0],
        "controller.compensate": False,
    }
    case, seen = load("hand-compensation", overrides).main, []

    def run(loop):
        seen.append(History(loop, case.robot))
        for _ in range(case.ticks):
            loop.tick()
            seen[0].sample()

    log = simulate(case, tmp_path / "log.h5", run).log
    hand, position, _ = seen[0].plots("inekf")
    for plot, streams in (
        (hand, ("truth/frames/right_hand/position", "controller/hand_target")),
        (position, ("truth/base_position", "estimates/inekf/base_position")),
    ):
        time, shown = plot.lines[-1][1].T
        miss = np.linalg.norm(log[streams[0]] - log[streams[1]], axis=1)
        assert shown == pytest.approx(1e3 * np.interp(time, log.time, miss), abs=1e-3)
    assert hand.lines[0][1][:, 1].max() > 50
    ends = [end for color, _, end in seen[0].new_steps() if color == seen[0].colors["truth"]]
    assert np.abs(log["truth/base_position"][:, :2] - ends[0][:2]).sum(axis=1).min() < 1e-9
    assert seen[0].new_steps() == []


def test_the_fullest_panel_fits_and_shows_the_chosen_estimator():
    labels = [f"{'long-' * 12}{n}" for n in range(12)]
    content = panel.SidePanel(
        "title",
        "state",
        errors=dict.fromkeys(labels, "10.00°  100.0 mm"),
        colors=dict.fromkeys(labels, "#000000") | {labels[-1]: "#ff00ff"},
        chosen=labels[-1],
        sliders=[panel.Slider(str(n), 0.0, 0.0, 1.0, "{}") for n in range(6)],
        keys=dict.fromkeys("abcdefghijk", labels[0]),
        marks=list(panel.COLORS),
    )
    pixels = np.array(panel.draw_panel(content)[0])
    assert (pixels[-4:] == pixels[0, 0]).all()
    assert (pixels[:, -8:] == pixels[0, 0]).all()
    assert (pixels == (255, 0, 255)).all(axis=2).any()


@pytest.mark.parametrize("size", [0.0, 1e-9, 7.0, 1e300, np.inf])
def test_a_plot_keeps_an_error_of_any_size_in_view(size):
    line = np.column_stack([np.arange(12.0), np.full(12, size)])
    pixels = np.array(plots.draw_plot(plots.Plot("a", "mm", 11.0, [("#ff00ff", line)], False)))
    assert (pixels == (255, 0, 255)).all(axis=2).sum() > 200
