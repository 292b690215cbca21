"""Writes the key plot of each robot to results/, as its report draws it."""

import tempfile
from collections.abc import Callable, Iterator, Mapping

import simbench
from simbench.logs.log import Log
from simbench.report import curvet_charts, estimate_charts, standing_charts, walking_charts
from simbench.report.charts import Chart
from simbench.report.figures import save_figure
from tools.markdown import RESULTS

PLOTS: dict[str, Callable[[Mapping[str, Log]], Iterator[Chart]]] = {
    "hand-compensation": standing_charts.hand,
    "pendulum-contact-coupling": lambda logs: estimate_charts.tilt(logs["main"]),
    "posture-regulation": lambda logs: walking_charts.path(logs["main"]),
    "semiquad-curvet": lambda logs: curvet_charts.pitches(logs["main"]),
}


def main() -> None:
    for scenario, charts in PLOTS.items():
        with tempfile.TemporaryDirectory() as out:
            chart = next(charts(simbench.run(scenario, out=out, report=False).logs))
            save_figure(chart, RESULTS / f"{scenario}.png")


if __name__ == "__main__":
    main()
