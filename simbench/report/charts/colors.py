"""The colour of each estimator, which is the same in every plot and in the window."""

import zlib
from collections.abc import Iterable

TRUTH = "#1d2430"
SHADE = "#aab2bf"
NEUTRAL = "#6b7280"  # for the robot's own scores, beside the estimators'
ALERT = "#c0341d"

# The first six are Okabe and Ito's, which colour-blind readers can tell apart.
_BUILT_IN = {
    "inekf": "#d55e00",
    "robust-inekf": "#0072b2",
    "linear-kf": "#009e73",
    "leg-odometry": "#cc79a7",
    "mahony": "#e69f00",
    "tilt": "#56b4e9",
    "vqf": "#8a8a3a",
    "flex-ekf": "#332288",
    "flex-dynamics-ekf": "#44aa99",
    "torso-ekf": "#882255",
    "landmark-ekf": "#117733",
    "encoder-ekf": "#7a5c99",
}
_SPARE = (
    *("#e6194b", "#3cb44b", "#4363d8", "#911eb4", "#f032e6", "#9a6324"),
    *("#00b8c4", "#800000", "#9bbf00", "#ff8c78", "#005f60", "#a98bf0"),
)
_OF_OTHER_THINGS = (
    *("#3b5b92", "#c8553d", "#588b4b", "#b8860b", "#8e5572", "#2a9d9f", "#6b7280", "#d081b8"),
)


def estimator_colors(labels: Iterable[str]) -> dict[str, str]:
    """Give each of the estimators that are shown together its colour.

    A colour follows from the label alone, so it is the same from one run to the next. The exception
    is when two labels that are not built in ask for the same one: the later in the alphabet then
    takes the next that is free.

    Args:
        labels: The estimators' labels, in any order.

    Returns:
        By label, a colour such as "#0072b2".
    """
    labels = set(labels)
    colors = {label: _BUILT_IN[label] for label in labels & _BUILT_IN.keys()}
    wishes = {label: zlib.crc32(label.encode()) % len(_SPARE) for label in labels - colors.keys()}
    first = {wish: label for label, wish in sorted(wishes.items(), reverse=True)}
    colors |= {label: _SPARE[wish] for wish, label in first.items()}
    for label in sorted(labels - colors.keys()):
        choices = _SPARE[wishes[label] :] + _SPARE[: wishes[label]]
        colors[label] = next((c for c in choices if c not in colors.values()), choices[0])
    return colors


def nth_color(index: int) -> str:
    """Return a colour for what is no estimator, such as a case, an axis or a foot. There are 8."""
    return _OF_OTHER_THINGS[index % len(_OF_OTHER_THINGS)]
