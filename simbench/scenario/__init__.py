"""The scenario file: its schema, its layers, its cases and the plug-ins that it names."""
