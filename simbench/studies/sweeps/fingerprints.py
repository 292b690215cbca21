"""Digests of all that a sweep's numbers depend on, so that it is never resumed after a change."""

import hashlib
import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import simbench
from simbench import bundled
from simbench.recordings.readers.files import files_in
from simbench.report.versions import versions
from simbench.scenario.case import Case
from simbench.scenario.loading import AnyCase
from simbench.studies.workers.cluster import with_files
from simbench.studies.workers.jobs import Job

_NATIVE = (".c", ".cc", ".cpp", ".h", ".hpp", ".so", ".dylib", ".dll")


def of_simbench() -> str:
    """Return the SHA-256 digest of simbench's code and robots, and of its libraries' versions."""
    files = list(Path(simbench.__file__).parent.rglob("*.py"))
    files += [path for toml in bundled.robots().values() for path in toml.parent.iterdir()]
    return _digest([versions(), _file_digests(files)])


def of_case(case: AnyCase) -> str:
    """Return the SHA-256 digest of a case's settings, and the user's robot, plug-ins and data."""
    table = case.table()
    parts: list[object] = [asdict(with_files(Job(case.name, table)))]
    classes: list[type] = [found.cls for found in case.estimators.values()]
    if isinstance(case, Case):
        classes.append(case.controller.cls)
    else:
        # A recording may be too large to read through, so its size and timestamp stand for it.
        read = [file for name in case.files for file in files_in(Path(name))]
        files = [path.stat() for file in read for path in sorted([file, *file.glob("*")])]
        parts += [[(file.st_size, file.st_mtime_ns) for file in files]]
        parts += [_file_digests([Path(table["mapping"])] if "mapping" in table else [])]
    modules = (sys.modules[cls.__module__] for cls in classes)
    parts += [_file_digests(file for m in modules for file in _native_files(m.__file__ or "_"))]
    packages = {cls.__module__.partition(".")[0] for cls in classes} - {"simbench"}
    return _digest([*parts, _file_digests(file for name in packages for file in _sources(name))])


def _native_files(module_file: str) -> list[Path]:
    """The C or C++ source or library that a plug-in may wrap: files named like the plug-in's."""
    return [Path(module_file).with_suffix(suffix) for suffix in _NATIVE]


def _sources(package: str) -> list[Path]:
    """The files of an imported module, or of all the modules in a package."""
    module = sys.modules[package]
    folders = getattr(module, "__path__", ())
    found = [path for folder in folders for path in Path(folder).rglob("*.py")]
    return found or [Path(file) for file in [module.__file__] if file]


def _file_digests(files: Iterable[Path]) -> list[str]:
    present = filter(Path.is_file, sorted(files))
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in present]


def _digest(parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
