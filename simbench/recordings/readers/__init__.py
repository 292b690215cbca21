"""Reads files of any format into a recording: each is opened as tables, which are mapped."""
