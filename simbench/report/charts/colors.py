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
_GENERAL = (
    *("#3b5b92", "#c8553d", "#588b4b", "#b8860b", "#8e5572", "#2a9d9f", "#6b7280", "#d081b8"),
)


def estimator_colors(labels: Iterable[str]) -> dict[str, str]:
    """Choose a colour, such as "#0072b2", for each of the estimators that are shown together.

    A colour follows from the label alone, so it is the same from one run to the next. If two labels
    that are not built in hash to the same colour, the later in the alphabet takes the next free
    one.
    """
    labels = set(labels)
    colors = {label: _BUILT_IN[label] for label in labels & _BUILT_IN.keys()}
    hashes = {label: zlib.crc32(label.encode()) % len(_SPARE) for label in labels - colors.keys()}
    first = {index: label for label, index in sorted(hashes.items(), reverse=True)}
    colors |= {label: _SPARE[index] for index, label in first.items()}
    for label in sorted(labels - colors.keys()):
        choices = _SPARE[hashes[label] :] + _SPARE[: hashes[label]]
        colors[label] = next((c for c in choices if c not in colors.values()), choices[0])
    return colors


def nth_color(index: int) -> str:
    """Return one of 8 colours for anything but an estimator, such as a case, an axis or a foot."""
    return _GENERAL[index % len(_GENERAL)]
