"""Finds the mends that make the witnesses agree, and says which witness is at fault."""

from collections import Counter
from dataclasses import dataclass, replace

from simbench.recordings.checks.fitting import SUSPECT, Fitter, Key
from simbench.recordings.checks.mends import Mend, fitted_mends, listed_mends
from simbench.recordings.checks.pairs import TURN, VERTICAL, Comparison, compare
from simbench.recordings.checks.witnesses import IMU, LEGS, TRUTH
from simbench.recordings.mapping import Mapping

DISAGREEMENT = 0.65
"""The strain above which two witnesses are not telling of the same motion."""
_CLOSE = 0.02  # a misfit that leaves nothing to mend
_LEAST_GAIN, _SURE_GAIN = 0.4, 1.5
_CLOSE_GAIN = 0.5  # a mend whose gain is within this of the best may as well be the right one
_TIE = 0.05  # of gains; the mend that is listed first then wins
_MAX_FAULTS = 4


@dataclass(frozen=True)
class Finding:
    """A mend that makes the witnesses agree far better."""

    mend: Mend
    key: Key  # the comparison that it improves most
    rival: str = ""  # another witness that may as well be the one at fault


def find_faults(fitter: Fitter, mapping: Mapping, late: float) -> tuple[list[Finding], Fitter]:
    """Apply the mend with the largest gain, again and again, while that gain is clear.

    Return what was found, and the mended witnesses. `late` is the truth's delay, s. Between mends
    that do about as well, the truth's is preferred, because it reaches no estimator.
    """
    findings: list[Finding] = []
    while len(findings) < _MAX_FAULTS:
        mends = list(fitted_mends(fitter, late)) if fitter.strain > _CLOSE else []
        gains = [_convincing_gain(fitter, mend) for mend in mends]
        is_opposed = any(c.is_opposed for c in fitter.comparisons.values())
        if fitter.strain > SUSPECT or is_opposed or any(gains):
            listed = list(listed_mends(fitter.seen, mapping))
            mends, gains = listed + mends, [_convincing_gain(fitter, m) for m in listed] + gains
        if (most := max(gains, default=0.0)) < _LEAST_GAIN:
            break
        good = [
            (mend, gain)
            for mend, gain in zip(mends, gains, strict=True)
            if gain > max(most - _CLOSE_GAIN, 0)
        ]
        own = [pair for pair in good if pair[0].witness == TRUTH] or good
        best = next(mend for mend, gain in own if gain > max(g for _, g in own) - _TIE)
        by_key = fitter.gains(best.mended)
        rivals = [mend.witness for mend, _ in good]
        if len(pairs := {pair for pair, _ in fitter.comparisons}) == 1:
            rivals += pairs.pop()
        rival = next((witness for witness in rivals if witness != best.witness), "")
        others = (
            m
            for m, _ in good
            if m.witness == best.witness == LEGS and m is not best and m.line and best.line
        )
        if other := next(others, None):  # the joints of one leg can stand in for each other
            best = replace(best, finding=f"{best.finding}, or if {other.finding}", line="")
        findings.append(Finding(best, max(by_key, key=by_key.__getitem__), rival))
        fitter = Fitter(best.mended)
    return findings, fitter


def _convincing_gain(fitter: Fitter, mend: Mend) -> float:
    """Its gain, or 0. Among witnesses that go on differing, many a wrong mend has a modest one."""
    if (gain := fitter.gain(mend.mended)) < _LEAST_GAIN:
        return 0.0
    return gain * (
        gain > _SURE_GAIN or all(c.strain < SUSPECT for c in compare(mend.mended, [mend.witness]))
    )


def disagreeing(fitter: Fitter) -> dict[tuple[str, str], Comparison]:
    """Return each pair that disagrees, with the comparison in which it does so most."""
    has_true_vertical = fitter.seen.truth and fitter.seen.truth.has_attitude  # it may be climbing
    return {
        c.pair: c
        for c in sorted(fitter.comparisons.values(), key=lambda c: c.strain)
        if c.strain > DISAGREEMENT and not (c.quantity == VERTICAL and has_true_vertical)
    }


def remark_on(finding: Finding, mapping: Mapping) -> str:
    """Say who is at fault and how, and give the mapping's line."""
    mend = finding.mend
    blame = _blame(mend.witness, finding.rival)
    if not mend.line:
        return f"{blame} They agree if {mend.finding}."
    is_scaled = any(own.scales or own.offsets for own in (mapping, *mapping.files.values()))
    adds = is_scaled and mend.line.startswith(("scales", "offsets"))
    return (
        f"{blame} They agree if {mend.finding}. To correct that, give {mend.line} in a --mapping"
        f" file{', combined with any value that it has there' * adds}."
    )


def pair_rows(recorded: Fitter, mended: Fitter) -> list[list[str]]:
    """List each comparison's pair, its quantity, and its misfit before and after the mends."""
    return [
        [
            " and ".join(c.pair),
            c.quantity,
            f"{c.misfit:.0%}",
            f"{mended.comparisons.get(key, c).misfit:.0%}",
        ]
        for key, c in recorded.comparisons.items()
    ]


def unexplained(fitter: Fitter) -> list[str]:
    """Name the witness that disagrees with both others, or else each pair that disagrees."""
    pairs = disagreeing(fitter)
    counts = Counter(witness for pair in pairs for witness in pair)
    advice = "No usual mix-up explains it. Check --robot, the units and the clocks."
    if len(pairs) == 2:
        return [f"{_blame(counts.most_common(1)[0][0])} {advice}"]
    return [f"{_blame(*pair)} {_symptom(c)}. {advice}" for pair, c in pairs.items()]


def _symptom(comparison: Comparison) -> str:
    if (comparison.pair, comparison.quantity) == ((IMU, TRUTH), TURN):
        return "The truth does not turn as the gyro does at any delay"
    return f"Their {comparison.quantity.partition(',')[0]} differs by {comparison.misfit:.0%}"


def _blame(witness: str, rival: str = "") -> str:
    subject = "T" + witness[1:]
    if rival:
        return f"{subject} and {rival} disagree, and either may be wrong."
    others = " and ".join(other for other in (IMU, LEGS, TRUTH) if other != witness)
    return f"{subject} {'are' if witness == LEGS else 'is'} at fault, against {others}."
