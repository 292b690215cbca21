"""Runs the cases of a scenario, and writes their logs, metrics and report."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from simbench.display.stills import pictures_of
from simbench.display.video import check_video, write_video
from simbench.display.window.connection import Window
from simbench.display.window.session import run_in_window
from simbench.errors import InputError
from simbench.interruption import Interrupted, Progress, stop_requests
from simbench.loop.case_runner import run_case
from simbench.loop.dry_run import prepare
from simbench.report.pages.run import write_report
from simbench.report.results.run import STATUS, Result
from simbench.runs.output_folder import METRICS, REPORT, run_folder
from simbench.scenario.case import Case
from simbench.scenario.expected import Expected
from simbench.scenario.labels import Chosen, by_label
from simbench.scenario.layers import Overrides
from simbench.scenario.loading import AnyCase, Plan
from simbench.scenario.recorded_case import RecordedCase
from simbench.scenario.schema import MAIN
from simbench.scoring.expectations import Verdict, judge
from simbench.whole_files import write_whole


def run(
    scenario: str | Path,
    *,
    case: str | None = None,
    seed: int | None = None,
    overrides: Overrides | None = None,
    out: str | Path | None = None,
    report: bool = True,
    gui: bool = False,
    video: str | Path | None = None,
    progress: Progress | None = None,
    estimators: Chosen | Sequence[Chosen] = (),
) -> Result:
    """Run a scenario, score it, and write its logs, metrics and report.

    A scenario has the case "main", as it is written, and one more for each `[cases.NAME]` table. A
    case that names a recording is replayed, and any other is simulated.

    Args:
        scenario: A bundled name from `simbench list`, or the path of a TOML file.
        case: The one case to run; by default all, or with `gui`, "main".
        seed: The seed of all noise, from 0 up; by default, the scenario's own.
        overrides: Values by dotted key, such as `{"sensors.imu.gyro_noise": 0.01}`, or a list of
            "KEY=VALUE" texts. They apply to every case. False removes a table or a key that is not
            itself a switch, as in `{"estimators.vqf": False}`. A `type` may be a class.
        out: The folder for scenario.toml, metrics.json, CASE/log.h5 and report.html; by default, a
            new one under results/runs. An earlier run in it is replaced.
        report: Whether to write report.html.
        gui: Run one case in a window, until it is closed.
        video: A new MP4 or GIF file in which to film the first case. MP4 needs the extra `video`.
        progress: Called now and then with what is being worked on, how much of it is done, and how
            much there is.
        estimators: To run in every case beside the scenario's own. Each is a name from `simbench
            list`, "file.py:Class", "package.module:Class" or the class itself. The last three are
            labelled "Class", by which `overrides` reach their settings.

    Returns:
        A `Result`:

        - `metrics[CASE]`: the scores by name, in SI units. An estimator's are "LABEL.METRIC".
        - `logs[CASE]`: the `Log`, whose streams are arrays with one row per control tick.
        - `cases[CASE]`: its `status` ("ok", "fell", "interrupted" or "error"), `errors`, `timing`,
          and `verdicts` against the scenario's `[expect]`.
        - `broke`: whether a case ended as "error" or "interrupted".
        - `folder`, `seed`, and `remarks` that a reader of the scores should know.

        A fall, a missed `[expect]`, and an estimator or controller that breaks during the run are
        results, and raise nothing.

    Raises:
        InputError: If a file, name or setting is wrong, another run is using `out`, or the run
            would overwrite a file that is not as simbench wrote it. Nothing has then been simulated
            or written.
        OSError: If the disk fills. The finished cases and the log so far can still be read.
        KeyboardInterrupt: On Ctrl-C or SIGTERM during the run, once the run so far is saved. Its
            attribute `result` holds that.

    Example:
        >>> result = simbench.run("hand-compensation", seed=1, overrides={"duration": 4.0})
        >>> error = result.metrics["main"]["flex-ekf.tilt_rmse_rad"]
        >>> gyro = result.logs["main"]["sensors/gyro"]  # (ticks, 3), rad/s
    """
    plan = prepare(scenario, overrides, seed, by_label(estimators))
    cases = plan.select((case or MAIN) if gui else case)
    shown = _require_simulated(cases[0]) if gui or video is not None else None
    if shown and video is not None:
        check_video(Path(video), shown.scenario.duration)
    files = ["scenario.toml", *(f"{case.name}/log.h5" for case in cases)]
    recorded = (case for case in plan.cases.values() if isinstance(case, RecordedCase))
    inputs = [Path(file) for case in recorded for file in case.files]
    with ExitStack() as stack:
        window = None
        if shown and gui:
            window = Window(shown.robot, shown.scenario.landmarks, shown.surface)
            stack.callback(window.close)
        folder = stack.enter_context(run_folder(out, plan.name, files, report, inputs))
        stop = stack.enter_context(stop_requests())
        write_whole(folder / "scenario.toml", plan.toml(folder))
        main = plan.main.scenario
        result = Result(plan.name, main.description, main.seed, folder, {}, plan.remarks)
        for chosen in cases:
            log_path = folder / chosen.name / "log.h5"
            if window and shown:
                result.cases[chosen.name] = run_in_window(plan.name, shown, window, log_path, stop)
                window.close()
            else:
                result.cases[chosen.name] = run_case(chosen, log_path, stop, progress)
            _add_verdicts_and_remarks(plan, result)
            _save_metrics(result, [case.name for case in cases])
            if stop.is_set():
                break
        if report:
            _write_report(plan, result)
        if shown and video is not None and not stop.is_set():
            write_video(shown, result.cases[shown.name].log, Path(video), stop, progress)
    if stop.is_set():
        raise Interrupted(result)
    return result


def _require_simulated(case: AnyCase) -> Case:
    if isinstance(case, RecordedCase):
        raise InputError(f"the case '{case.name}' is a recording, so it has no window or video")
    return case


def _save_metrics(result: Result, planned: list[str]) -> None:
    """Keep the scores so far, in case the run gets no further."""
    if missing := [name for name in planned if name not in result.cases]:
        remark = f"The run ended before these cases were scored: {', '.join(missing)}."
        result = replace(result, remarks=[*result.remarks, remark])
    result.save(result.folder / METRICS)


def _add_verdicts_and_remarks(plan: Plan, result: Result) -> None:
    for name, case in result.cases.items():
        expected = plan.expect.get(name, Expected())
        case.paper = plan.paper.get(name, {})
        case.verdicts = {STATUS: Verdict(expected.status, case.status == expected.status)}
        case.verdicts |= judge(name, expected.metrics, result.metrics)
        remarks = list(case.remarks)
        if actions := case.log.metadata.get("actions"):
            kinds = ", ".join(dict.fromkeys(act.get("key", act["action"]) for act in actions))
            remarks.append(
                f"The user acted on this run ({kinds}); the log's attribute 'actions' lists each."
            )
        result.remarks += [remark for remark in remarks if remark not in result.remarks]


def _write_report(plan: Plan, result: Result) -> None:
    pictures = {
        name: pictures_of(case, log)
        for name, log in result.logs.items()
        if isinstance(case := plan.cases[name], Case)
    }
    write_report(result, result.folder / REPORT, pictures)
