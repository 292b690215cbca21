"""Another name for `simbench.controllers.biped.footsteps`, which plug-ins may import."""

from simbench.controllers.biped.footsteps import *  # noqa: F403
