"""The one place that turns a user's file into text, however their editor saved it."""

import codecs
import logging
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from simbench.errors import InputError, blaming

MAX_TOML_BYTES = 1_000_000
MAX_NESTING = 16

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A string or a comment, in which any character may stand, or else a space that TOML does not allow.
_ODD_SPACE = re.compile(
    r"""("{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)"""
    r"|[\u00a0\u2000-\u200b\u202f\u205f\u3000\ufeff]",
    re.DOTALL,
)


def detect_encoding(start: bytes) -> str:
    """Name the Python codec of a text file, from its first bytes.

    Text that has no byte-order mark and is neither UTF-16 nor UTF-8 is taken for Windows-1252.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    head = start[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, max_bytes: int) -> str:
    """Read a text file in any encoding, with Unix line ends and no byte-order mark.

    It warns once if it has to assume Windows-1252, and raises `InputError` if the file cannot be
    read, is too large, or is not text.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes / 1e6:g} MB")
    try:
        text = raw.decode(encoding := detect_encoding(raw))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not text; save it as UTF-8") from None
    if encoding == "cp1252":
        _warn_of_guess(path)
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


@cache
def _warn_of_guess(path: Path) -> None:
    logging.getLogger(__name__).warning("%s is not UTF-8, and is read as Windows-1252.", path)


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file, or raise an `InputError` that names it."""
    text = read_text(path, MAX_TOML_BYTES)
    with blaming(path):
        return parse_toml(text)


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, or raise `InputError`. Outside strings, a non-breaking space is a space."""
    too_deep = InputError(f"nested deeper than the limit of {MAX_NESTING} levels")
    try:
        if not text.isascii():
            text = _ODD_SPACE.sub(lambda found: found[1] or " ", text)
        table = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}") from None
    level: list[Any] = [table]
    for _ in range(MAX_NESTING):
        containers = [item for item in level if isinstance(item, dict | list)]
        level = [v for c in containers for v in (c.values() if isinstance(c, dict) else c)]
    if level:
        raise too_deep
    return table


def spreadsheet_text(text: str) -> str:
    """Return the text, after an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
