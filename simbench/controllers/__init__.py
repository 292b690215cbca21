"""Controllers, one method to a file, with the inverse kinematics and gait pieces they share."""

from simbench.controllers.base import Controller, ControllerSettings

__all__ = ["Controller", "ControllerSettings"]

# Named rather than imported, so that listing them compiles and loads nothing.
BUILT_IN = {
    "hold": "simbench.controllers.hold:Hold",
    "hand-compensation": "simbench.controllers.hand_compensation:HandCompensation",
    "stabilizer": "simbench.controllers.stabilizer:Stabilizer",
    "joint-waves": "simbench.controllers.joint_waves:JointWaves",
    "walk": "simbench.controllers.walk:Walk",
    "posture-regulation": "simbench.controllers.posture_regulation:PostureRegulation",
    "curvet": "simbench.controllers.curvet:Curvet",
    "trot": "simbench.controllers.trot:Trot",
    "policy": "simbench.controllers.policy.controller:Policy",
}
