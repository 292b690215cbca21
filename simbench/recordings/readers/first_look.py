"""What a recording's files hold, and a draft of their mapping, for when they cannot be read."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from simbench.errors import InputError
from simbench.logs.channels import ros_topics
from simbench.recordings.readers.bag import Bag
from simbench.recordings.readers.bag_reader import STANDARD_TYPES
from simbench.recordings.readers.bag_topics import FieldTable
from simbench.recordings.readers.files import files_in, is_bag, open_tables
from simbench.recordings.readers.guesses import MappingDraft, guess_columns
from simbench.recordings.readers.table import SourceTable
from simbench.recordings.recording import Recording
from simbench.signals import Array

_MAX_COLUMNS = 300
_MAX_LISTED = 60
_FEWEST_SAMPLES = 20  # among several arrays, a shorter one holds constants
_MAPPING_KEYS = {topic.type_name: topic.mapping_key for topic in ros_topics()}


def first_look(paths: Sequence[Path], recording: Recording) -> str:
    """Describe some files for the user, and draft their mapping from names and first rows.

    The text has each file's columns or topics, with their rates and likely units, and then TOML.
    """
    files = [file for path in paths for file in files_in(path)]
    lines: list[str] = []
    drafts: dict[Path, dict[str, Any]] = {}
    notes: list[str] = []
    for file in files:
        mapping, table_drafts = recording.mapping.of_file(file), []
        lines.append(f"{file} holds:")
        try:
            with ExitStack() as stack:
                if is_bag(file):
                    bag = Bag(file, mapping.message_folders, stack)
                    notes += _topics_to_choose(bag, recording)
                    tables, fewest_rows = _topics(bag, lines), 0
                else:
                    opened = open_tables(file, mapping, recording.columns, stack)
                    tables, fewest_rows = iter(opened), _FEWEST_SAMPLES if opened[1:] else 0
                for table in tables:
                    guess = None
                    if (sample := _sample(table)) is not None and len(sample) >= fewest_rows:
                        guess = guess_columns(table, sample, recording.columns)
                        table_drafts.append(guess)
                    lines += _described(table, guess)
        except (InputError, OSError) as error:
            lines.append(f"  nothing that can be read: {error}")
        drafts[file] = _merged(table_drafts)
    names_repeat = len({file.name for file in files}) < len(files)
    named = {"/".join(f.parts[-1 - names_repeat :]): draft for f, draft in drafts.items() if draft}
    draft = drafts[files[0]] if len(files) == 1 else {"files": named} if named else {}
    if text := "\n".join([_toml(draft), *notes]).strip():
        lines += ["", "A draft for --mapping, made of guesses. Check it, and edit it:", "", text]
    return "\n".join(lines)


def _toml(draft: dict[str, Any]) -> str:
    """Write a draft as TOML, with each list on one line."""
    return re.sub(r"\[\n((?: .*,\n)+)\]", _on_one_line, tomli_w.dumps(draft))


def _on_one_line(items: re.Match[str]) -> str:
    return f"[{' '.join(map(str.strip, items[1].splitlines())).removesuffix(',')}]"


def _topics(bag: Bag, lines: list[str]) -> Iterator[SourceTable]:
    """Add a line for every topic, and open those whose type does not say what they hold."""
    for topic, kind in bag.types.items():
        rate = f", {(bag.counts[topic] - 1) / bag.duration:.4g} Hz" if bag.duration > 1e-6 else ""
        lines.append(f"  {topic}: {kind}, {bag.counts[topic]:,} messages{rate}")
        if kind in STANDARD_TYPES and kind != "JointState":
            continue
        try:
            first = bag.first_message(topic)
            if kind == "JointState" and len(first.name):
                lines += _wrapped(f"names: {', '.join(first.name)}")
            elif not re.search("Image|PointCloud|Scan|Log|CameraInfo|String", kind):
                yield FieldTable(topic, bag.messages(topic))
        except InputError as error:
            lines += _wrapped(str(error))


def _topics_to_choose(bag: Bag, recording: Recording) -> list[str]:
    """Offer `[topics]` as comments, since only the user knows which topic is meant."""
    lines, contacts = [], recording.columns.members("force")
    for topic, kind in bag.types.items():
        if (key := _MAPPING_KEYS.get(kind, "truth")) == "forces":
            lines += [f'# forces.{contact} = "{topic}"' for contact in contacts]
        elif kind in STANDARD_TYPES:
            lines.append(f'# {key} = "{topic}"')
    return ["[topics]", *sorted(lines)] if lines else []


def _sample(table: SourceTable) -> Array | None:
    """Read the first rows of every column, with NaN for text, and seconds for dates."""

    def first_rows(columns: dict[str, int]) -> Array | None:
        try:
            return next(table.blocks(columns), (None, None))[1]
        except InputError:
            return None

    # Under a contact's name, a column may hold "true" and "false" as well as numbers.
    columns = range(min(len(table.headings), _MAX_COLUMNS))
    if (sample := first_rows({f"contact.{column}": column for column in columns})) is not None:
        return sample if len(sample) > 1 else None
    each = [first_rows({f"contact.{column}": column}) for column in columns]
    if (dated := next((c for c in columns if each[c] is None), None)) is not None:
        each[dated] = first_rows({"time": dated})
    if (count := min((len(values) for values in each if values is not None), default=0)) < 2:
        return None
    return np.hstack([np.full((count, 1), np.nan) if v is None else v[:count] for v in each])


def _described(table: SourceTable, draft: MappingDraft | None) -> list[str]:
    fields = (h.removeprefix(f"{table.topic}/") for h in table.headings[bool(table.topic) :])
    names = Counter(re.sub(r"\[\d+\]", "[]", field) for field in fields)
    listed = [name.replace("[]", f"[0:{count}]", 1) for name, count in names.items()]
    more = f" and {len(listed) - _MAX_LISTED} more" if len(listed) > _MAX_LISTED else ""
    contents = f"{'fields' if table.topic else 'columns'}: {', '.join(listed[:_MAX_LISTED])}{more}"
    texts = [contents, *(draft.observations if draft else ())]
    return [line for text in texts for line in _wrapped(text)]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="    ", subsequent_indent="      ")


def _merged(table_drafts: list[MappingDraft]) -> dict[str, Any]:
    useful = [part for part in table_drafts if part.columns.keys() - {"time"}]
    draft: dict[str, Any] = {}
    for part in reversed(useful):
        draft |= part.keys
        for key, table in (("columns", part.columns), ("units", part.units)):
            if table:
                draft[key] = draft.get(key, {}) | table
    if len(clocks := [part.columns["time"] for part in useful if "time" in part.columns]) > 1:
        draft["columns"]["time"] = clocks
    return draft
