"""The names that earlier releases had here. The filter's step is in `robust_inekf_kernel.py`."""

from simbench.estimators.aliases import *  # noqa: F403
