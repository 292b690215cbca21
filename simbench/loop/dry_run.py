"""Tries the estimators and the controller before a run, to report a mismatch as bad input."""

from contextlib import ExitStack, closing
from pathlib import Path

from simbench.errors import InputError, unknown
from simbench.loop.assembly import build_controller, build_estimators
from simbench.loop.estimate_checks import FIELDS
from simbench.loop.feedback import missing_feedback
from simbench.loop.isolation import close_plugin
from simbench.loop.replay import replay_estimators, replay_guess
from simbench.loop.starting_guess import standing_guess, standing_measurement
from simbench.scenario.faults import describe_fault
from simbench.scenario.layers import Overrides
from simbench.scenario.loading import AnyCase, Plan, load
from simbench.scenario.recorded_case import RecordedCase
from simbench.scenario.schema import TRUTH


def prepare(
    scenario: str | Path,
    overrides: Overrides | None,
    seed: int | None = None,
    extra_estimators: dict[str, str] | None = None,
) -> Plan:
    """Load a scenario as `load` does, and give each of its cases a dry run."""
    return load(scenario, overrides, seed, dry_run, extra_estimators)


def dry_run(case: AnyCase) -> None:
    """Step throw-away estimators once on a standing robot, to learn which fields they give.

    `InputError` is raised if an estimator refuses its settings or the robot, the controller cannot
    be built, or `controller.feedback` neither gives nor implies what the controller needs. An
    estimator that breaks is not reported here, as it will do so again in the run.

    The controller is built, but not stepped. For a recorded case, the estimators are only built and
    reset.
    """
    if isinstance(case, RecordedCase):
        replay_estimators(case.source, replay_guess(case.source)).close()
        return
    try:
        controller = build_controller(case)
    except InputError as error:
        raise error.under("controller") from None
    except Exception as error:
        raise InputError(f"cannot be built: {describe_fault(error)}", "controller") from None
    with ExitStack() as built:
        built.callback(close_plugin, controller)
        estimators = built.enter_context(closing(build_estimators(case)))
        estimates = estimators.step(standing_measurement(case.robot))
    for name in controller.feedback_needs:
        if name not in FIELDS:
            raise unknown("field of Estimate in its feedback_needs", name, FIELDS, "controller")
    if not controller.feedback_needs:
        return
    key = "controller.feedback"
    if case.feedback is None:
        raise InputError(f"is missing; valid choices: {', '.join([*case.estimators, TRUTH])}", key)
    guess = standing_guess(case.robot, case.scenario.guess)
    given = guess if case.feedback == TRUTH else estimates.get(case.feedback)
    if given and (missing := missing_feedback(controller, given)):
        suitable = [label for label, e in estimates.items() if not missing_feedback(controller, e)]
        raise InputError(
            f"'{case.feedback}' gives no {', '.join(missing)}, which '{case.controller.type_name}'"
            f" needs on this robot; valid choices: {', '.join(suitable) or 'none'}",
            key,
        )
