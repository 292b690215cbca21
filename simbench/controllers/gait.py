"""Another name for `simbench.controllers.biped.gait`, which plug-ins may import."""

from simbench.controllers.biped.gait import *  # noqa: F403
