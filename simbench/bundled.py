"""Where the robots, scenarios and baselines that come with simbench are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout keeps them beside it.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

BASELINES = _ROOT / "results" / "baselines"


def robots() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(_ROOT.glob("robots/*/robot.toml"))}


def scenarios() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in _ROOT.glob("scenarios/*.toml")))
