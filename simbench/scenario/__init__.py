"""From a scenario file to a finished run: loading, plug-ins, the loop, and replay."""
