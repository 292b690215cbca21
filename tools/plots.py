"""Writes the key plot of each robot to results/, as its report draws it."""

import tempfile
from collections.abc import Callable, Iterator, Mapping

import matplotlib

import simbench
from simbench.logs.log import Log
from simbench.report import curvet_charts, estimate_charts, standing_charts, walking_charts
from simbench.report.charts import STYLE, Chart
from tools.markdown import RESULTS

PLOTS: dict[str, Callable[[Mapping[str, Log]], Iterator[Chart]]] = {
    "hand-compensation": standing_charts.hand,
    "pendulum-contact-coupling": lambda logs: estimate_charts.tilt(logs["main"]),
    "posture-regulation": lambda logs: walking_charts.path(logs["main"]),
    "semiquad-curvet": lambda logs: curvet_charts.pitches(logs["main"]),
}


def main() -> None:
    for scenario, charts in PLOTS.items():
        with tempfile.TemporaryDirectory() as out, matplotlib.rc_context(STYLE):
            chart = next(charts(simbench.run(scenario, out=out, report=False).logs))
            chart.figure.savefig(RESULTS / f"{scenario}.png", dpi=100)


if __name__ == "__main__":
    main()
