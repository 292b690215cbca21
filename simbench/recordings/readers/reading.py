"""Reads any files into one recording, whatever they hold: sensors, a trajectory or both."""

import difflib
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from simbench.errors import InputError, unknown
from simbench.logs.channels import CHANNELS
from simbench.recordings.columns import needs_robot
from simbench.recordings.mapping import names_file
from simbench.recordings.readers.bag import Bag
from simbench.recordings.readers.bag_reader import BagReader
from simbench.recordings.readers.files import files_in, is_bag, open_tables
from simbench.recordings.readers.selection import requests
from simbench.recordings.readers.table import NeedsMapping, SourceTable
from simbench.recordings.readers.table_reader import read_table
from simbench.recordings.recording import Recording
from simbench.whole_files import WriteError


def read_files(paths: Sequence[Path], recording: Recording) -> None:
    """Fill a recording's channels from files and folders, each on its file's or topic's clock.

    A file in a folder that holds nothing to read is skipped, with a remark. An error is a
    `NeedsMapping` if a mapping file might fix it.
    """
    files = list(dict.fromkeys(file for path in paths for file in files_in(path)))
    for pattern in recording.mapping.files:
        if not any(names_file(pattern, file) for file in files):
            raise unknown("file", pattern, (file.name for file in files), "the mapping's files")
    names_repeat = len({file.name for file in files}) < len(files)
    sources = {f: f"{f.parent.name}/{f.name}" if names_repeat else f.name for f in files}
    if len(set(sources.values())) < len(files):
        sources = {file: str(file) for file in files}
    reader = _FileReader(recording, len(files) > 1, _topics_of([f for f in files if is_bag(f)]))
    unused = []
    for file in sorted(files, key=is_bag):  # bags last, so that a file of ground truth wins
        try:
            if not reader.read(file, sources[file], file not in paths):
                unused.append(file)
        except WriteError:  # the fault is a scratch file's, and not this file's
            raise
        except InputError as error:
            raise type(error)(f"{file}: {error}") from None
        except OSError as error:
            raise InputError(f"{file}: cannot be read: {error.strerror or error}") from None
    reader.check_mapping(files)
    for file in unused:
        if file in paths:
            raise NeedsMapping(
                f"{file}: found no {'topic' if is_bag(file) else 'header'} with the IMU, the joints"
                " or the truth under names that simbench knows. A --mapping file can give others"
            )
        recording.remarks.append(f"{sources[file]} is not used: it has no column of a known name.")
    recording.join()


def _topics_of(bags: Sequence[Path]) -> set[str]:
    topics: set[str] = set()
    for path in bags if len(bags) > 1 else ():
        with ExitStack() as stack, suppress(InputError):  # reading the bag reports the error
            topics |= Bag(path, (), stack).types.keys()
    return topics


class _FileReader:
    def __init__(self, recording: Recording, has_several_files: bool, topics: set[str]) -> None:
        self._recording, self._topics = recording, topics
        self._has_several_files = has_several_files
        self._found_keys: set[str] = set()  # of the mapping's [columns]
        self._headings: list[str] = []
        self._has_truth_file = False

    def read(self, file: Path, source: str, is_optional: bool) -> bool:
        """Read a file into the recording, and return whether it held anything to read."""
        recording, mapping = self._recording, self._recording.mapping.of_file(file)
        is_used, skipped = False, list[str]()
        with ExitStack() as stack:
            tables: Iterable[SourceTable]
            if is_bag(file):
                bag = Bag(file, mapping.message_folders, stack)
                guess_truth = not self._has_truth_file
                tables = BagReader(bag, mapping, recording, guess_truth, self._topics).tables()
            else:
                try:
                    tables = open_tables(file, mapping, recording.columns, stack)
                except InputError:
                    if is_optional and file.suffix.lower() in (".txt", ".dat"):  # such as notes
                        return False
                    raise
            for table in tables:
                self._headings += table.headings
                name = f"{source} {table.topic}".strip()
                if (keys := read_table(table, name, mapping, recording)) is None:
                    skipped += [] if table.topic else table.headings
                    continue
                is_used, self._found_keys = True, self._found_keys | keys
                prefix = f"{source}: " if self._has_several_files else ""
                recording.remarks += [prefix + remark for remark in table.remarks]
        if is_used and (arrays := list(dict.fromkeys(h.partition("[")[0] for h in skipped))):
            listed = ", ".join(arrays[:8]) + " and more" * (len(arrays) > 8)
            recording.remarks.append(f"Arrays of {source} that are not used: {listed}.")
        if not is_bag(file):
            self._has_truth_file = "truth_position" in recording or "truth_quat" in recording
        return is_used

    def check_mapping(self, files: Sequence[Path]) -> None:
        """Report each line of the mapping's `[columns]` that matched nothing in any file."""
        columns = self._recording.columns
        for file in files:
            for request in requests(self._recording.mapping.of_file(file).columns, columns):
                key = request.key
                if request.target and key not in self._found_keys:
                    place = f"{files[0]}: " * (len(files) == 1) + f"the mapping's columns.{key}"
                    item = str(request.items[0])
                    raise NeedsMapping.like(unknown("column", item, set(self._headings), place))
                if not request.target and not needs_robot(key):
                    close = difflib.get_close_matches(key, [*columns.places, *CHANNELS], n=1)
                    hint = f" (did you mean '{close[0]}'?)" if close else ""
                    self._recording.remarks.append(
                        f"The mapping's columns.{key} is not one of simbench's columns{hint}."
                    )
