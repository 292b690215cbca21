"""Scripts that write the bundled robots' URDF files. Run `make robots` after changing one."""
