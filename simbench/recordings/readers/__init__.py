"""Reads files of any format: each is opened as tables, whose columns are mapped to channels."""
