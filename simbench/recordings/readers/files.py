"""The files that make up a recording, and the format of each."""

from contextlib import ExitStack
from pathlib import Path

import h5py

from simbench.errors import InputError
from simbench.recordings.columns import Columns
from simbench.recordings.mapping import Mapping
from simbench.recordings.readers import array_reader, bag
from simbench.recordings.readers.csv_reader import open_csv
from simbench.recordings.readers.table import SourceTable

MAX_BYTES = 200e9
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tum", *array_reader.SUFFIXES, *bag.SUFFIXES)
_EUROC_TRUTHS = ("state_groundtruth_estimate0", "mocap0", "vicon0", "leica0")  # the best first
_UNSUPPORTED_SUFFIXES = (".xlsx", ".xls", ".ods", ".parquet", ".zip", ".gz", ".pkl")


def files_in(path: Path) -> list[Path]:
    """List what to read at a path.

    A file or a ROS 2 bag stands for itself. A folder in EuRoC's layout gives the IMU's file and the
    best ground truth. Any other folder gives the files of known formats and the ROS 2 bags that are
    directly in it.
    """
    if not path.is_dir() or is_bag(path):
        return [path]
    for root in (path / "mav0", path):
        if (imu := root / "imu0" / "data.csv").is_file():
            truths = (root / name / "data.csv" for name in _EUROC_TRUTHS)
            return [imu, *[truth for truth in truths if truth.is_file()][:1]]
    inside = (file for file in sorted(path.iterdir()) if not file.name.startswith((".", "~$")))
    found = [f for f in inside if (is_bag(f) if f.is_dir() else f.suffix.lower() in _SUFFIXES)]
    if not found:
        raise InputError(f"{path}: the folder holds no file that ends in {', '.join(_SUFFIXES)}")
    return found


def is_bag(path: Path) -> bool:
    """Say whether a path is a bag, by its suffix or, for a folder, by its metadata.yaml."""
    if path.is_dir():
        return (path / "metadata.yaml").is_file()
    return path.suffix.lower() in bag.SUFFIXES


def open_tables(
    path: Path, mapping: Mapping, columns: Columns, stack: ExitStack
) -> list[SourceTable]:
    """Open a file that is not a bag as one table for each clock, which `stack` keeps open.

    The file is read as text unless its suffix or its content says otherwise.
    """
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES / 1e9:g} GB")
    if (suffix := path.suffix.lower()) in _UNSUPPORTED_SUFFIXES:
        raise InputError(f"{suffix} files are not read; unpack it, or save it as CSV or HDF5")
    if suffix in array_reader.SUFFIXES or h5py.is_hdf5(path):
        return array_reader.open_arrays(path, mapping, stack)
    return [open_csv(path, mapping, columns)]
