"""A robot as estimators and controllers know it: one rigid model and its robot.toml."""

from simbench.errors import InputError


def _require_pinocchio() -> None:
    """On PyPI the dynamics library is called `pin`, and `pinocchio` is an unrelated package."""
    try:
        import pinocchio
    except ImportError as error:
        raise InputError(
            f"Pinocchio, the dynamics library, cannot be imported ({error}). Run: pip install pin"
            " (the package called pinocchio on PyPI is unrelated)"
        ) from error
    if not hasattr(pinocchio, "SE3"):
        place = next(iter(getattr(pinocchio, "__path__", ())), pinocchio.__file__)
        raise InputError(
            f"{place} is not Pinocchio, the dynamics library, but has its name. If it is the"
            " unrelated package from PyPI, run: pip uninstall pinocchio && pip install pin."
            " If it is your own, rename it"
        )


_require_pinocchio()
