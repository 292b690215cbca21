"""The pieces of a biped's gait, which `walk` and `posture-regulation` share."""
