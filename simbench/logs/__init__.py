"""simbench's own log.h5: writing it, reading it, and playing its sensor streams back."""
