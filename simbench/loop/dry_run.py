"""Tries the estimators and the controller before a run, so that a misfit is bad input."""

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
    guests: dict[str, str] | None = None,
) -> Plan:
    """Load a scenario, and give each of its cases a dry run.

    Args:
        scenario: A bundled name or the path of a TOML file.
        overrides: Changes to every case, by dotted key.
        seed: Replaces the scenario's seed.
        guests: The types of further estimators for every case, by label.

    Returns:
        The checked scenario.

    Raises:
        InputError: If loading or a dry run finds a fault. The message names the file and the key.
    """
    return load(scenario, overrides, seed, dry_run, guests)


def dry_run(case: AnyCase) -> None:
    """Step throw-away estimators once on a standing robot, to learn what they give.

    The controller is built, but not stepped. For a recorded case, the estimators are only built and
    reset. Only bad input is reported here: an estimator that breaks will do so again in the run.

    Args:
        case: The case to try.

    Raises:
        InputError: If an estimator refuses its settings or the robot, the controller cannot be
            built, or `controller.feedback` neither gives nor implies what the controller needs.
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
        fit = [label for label, e in estimates.items() if not missing_feedback(controller, e)]
        raise InputError(
            f"'{case.feedback}' gives no {', '.join(missing)}, which '{case.controller.type_name}'"
            f" needs on this robot; valid choices: {', '.join(fit) or 'none'}",
            key,
        )
