"""Another name for `simbench.controllers.biped.gait_mpc`, which plug-ins may import."""

from simbench.controllers.biped.gait_mpc import *  # noqa: F403
