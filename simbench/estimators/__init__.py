"""State estimators, one method to a file."""

from simbench.estimators.base import Estimator, EstimatorSettings

__all__ = ["Estimator", "EstimatorSettings"]

# Named rather than imported, so that listing them compiles and loads nothing.
BUILT_IN = {
    "flex-ekf": "simbench.estimators.flex_ekf:FlexibilityEkf",
    "flex-dynamics-ekf": "simbench.estimators.flex_dynamics_ekf:FlexibilityDynamicsEkf",
    "tilt": "simbench.estimators.tilt:TiltObserver",
    "mahony": "simbench.estimators.mahony:Mahony",
    "vqf": "simbench.estimators.vqf:Vqf",
    "torso-ekf": "simbench.estimators.torso_ekf:TorsoEkf",
    "landmark-ekf": "simbench.estimators.landmark_ekf:LandmarkEkf",
    "encoder-ekf": "simbench.estimators.encoder_ekf:EncoderEkf",
    "inekf": "simbench.estimators.inekf:InvariantEkf",
    "robust-inekf": "simbench.estimators.robust_inekf:RobustInvariantEkf",
    "linear-kf": "simbench.estimators.linear_kf:LinearKf",
    "leg-odometry": "simbench.estimators.leg_odometry:LegOdometry",
}

# What a replay runs when it is told nothing, as far as the recording has their signals.
FOR_ANY_ROBOT = ("tilt", "inekf", "robust-inekf", "mahony", "vqf")
