"""The tables in a file: text, Parquet, a workbook's sheets, matrices, or pycma's log."""

import csv
import io
import math
import re
import zipfile
import zlib
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import coco, delimited, files, frames, wide
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.finding import texts
from emstudy.logs.finding.texts import Reader
from emstudy.logs.grids import Grid
from emstudy.logs.logged import quoted
from emstudy.logs.roles import COUNTS, NoRunsError, role_of

WORKBOOKS = (".xlsx", ".xlsm", ".xls")
MATRICES = (".npy", ".npz", ".mat")
_CELL_BYTES = 32  # what a cell takes in memory, empty or not
_LOG_DATA = re.compile(rb"% f(unction)? evaluation|evaluations raw_y")
_PYCMA = re.compile(rb"% *#? *(columns=|iter\+eval)")
_PYCMA_FIT = re.compile(rb'% *#? *columns="iteration, evaluation, sigma, axis ratio, bestever')
_TEXT = re.compile(rb"\s*[-#\d][\t-~]{15}")
_TO_CSV = "and save the table as CSV"
_NOT_READ = {
    ".pkl .pickle .p .joblib .pt .pth": "a pickle, which could run code. If you trust it, load "
    f"it in Python {_TO_CSV}",
    ".db .sqlite .sqlite3": "an SQLite database. For Optuna's, save "
    'study.trials_dataframe().to_csv("trials.csv")',
    ".h5 .hdf5 .hdf": f"an HDF5 file. Load it with pandas.read_hdf or h5py, {_TO_CSV}",
    ".rds .rdata .rda": "a file of R. Load it there, and save the table with write.csv",
    ".ods .xlsb .numbers": "a kind of workbook that is not read. Save it as .xlsx or CSV",
    ".jsonl .ndjson": f"JSON. Load it with pandas.read_json(lines=True), {_TO_CSV}",
    ".feather .arrow": f"a Feather file. Load it with pandas.read_feather, {_TO_CSV}",
    ".tex .pdf .docx .html": "a document. Copy its table into a spreadsheet",
    ".7z .rar .xz .bz2": "a kind of archive that is not read. Unpack it and give the folder",
}


def why_not_read(name: str) -> str | None:
    """Say what a file is, if its kind is known and not read, and how to convert it."""
    suffix = PurePosixPath(name).suffix.lower()
    for suffixes, reason in _NOT_READ.items():
        if suffix in suffixes.split():
            return f"{quoted(name)} is {reason}."
    return None


def _check_size(size: float, name: str) -> None:
    if size > files.MOST_BYTES:
        raise InputError(
            f"{name} would take more than {files.MOST_BYTES / 2**30:g} GiB, the limit. Save its "
            "table as CSV."
        )


def _members(data: bytes, name: str) -> dict[str, bytes]:
    """Unpack a zipped file, within the limit."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        _check_size(sum(member.file_size for member in members), name)
        unpacked = {}
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("it is not compressed by Deflate")  # so has no bound
            with archive.open(member) as file:
                unpacked[member.filename] = file.read(member.file_size)
    return unpacked


def _check_extent(xml: bytes, name: str) -> None:
    """Refuse a sheet with a stray cell far away: all cells up to it would be held in memory."""
    width = 0
    height = 0
    for letters, digits in re.findall(rb"""\br=["']([A-Za-z]+)(\d{1,12})["'][^>/]*>""", xml):
        column = 0
        for letter in letters.upper()[:6]:
            column = 26 * column + letter - ord("A") + 1
        width = max(width, column)
        height = max(height, int(digits))
    _check_size(width * height * _CELL_BYTES, name)


def _written(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return " ".join(str(cell).split())


def _sheets(data: bytes, name: str) -> dict[str, bytes]:
    """Give each sheet that holds something as CSV. Formulas give their stored results."""
    import python_calamine

    if data.startswith(b"PK"):
        for xml in _members(data, name).values():
            _check_extent(xml, name)
    sheets = {}
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for title in book.sheet_names:
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            text = io.StringIO()
            csv.writer(text).writerows(map(_written, row) for row in rows)
            if rows:
                sheets[title] = text.getvalue().encode()
    except python_calamine.CalamineError as error:
        raise ValueError(str(error)) from None
    return sheets


def _npy(data: bytes, name: str) -> Array:
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, kind = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, kind = np.lib.format.read_array_header_2_0(stream)
    if kind.hasobject:
        raise NoRunsError(
            f"{name} holds pickled objects, which could run code. If you trust it, load it in "
            "Python and save a matrix of numbers."
        )
    _check_size(math.prod(shape) * 8, name)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _mat(data: bytes, name: str) -> dict[str, Array]:
    import scipy.io

    if data.startswith(b"MATLAB 7.3"):
        raise NoRunsError(f"{name} is in MATLAB's format 7.3. Save it with save(..., '-v7').")
    shapes = {}
    try:
        for variable, shape, kind in scipy.io.whosmat(io.BytesIO(data)):
            if re.fullmatch(r"double|single|u?int\d+", kind):
                shapes[variable] = shape
        _check_size(8 * sum(map(math.prod, shapes.values())), name)
        loaded = scipy.io.loadmat(io.BytesIO(data), variable_names=list(shapes))
    except (scipy.io.matlab.MatReadError, TypeError, IndexError) as error:
        raise ValueError(str(error)) from None
    return {variable: loaded[variable] for variable in shapes}


def _arrays(data: bytes, suffix: str, name: str) -> dict[str, Array]:
    if suffix == ".npy":
        return {"": _npy(data, name)}
    if suffix == ".mat":
        found = _mat(data, name)
    else:
        members = _members(data, name)
        found = {}
        for key, member in members.items():
            found[key.removesuffix(".npy")] = _npy(member, name)
    matrices = {}
    for key, array in found.items():
        if array.size > 1:
            matrices[key] = array
    if not matrices:
        raise NoRunsError(
            f"{name} holds no matrix of numbers. Structures and cell arrays are not read: save "
            "each matrix as a variable of its own."
        )
    return matrices


def _matrix(array: Array, name: str, choices: Choices) -> Cells:
    if array.ndim > 2:
        array = array.squeeze()
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise NoRunsError(
            f"{name} is an array of shape {array.shape} and type {array.dtype}. Save a matrix of "
            "real numbers for each method and problem."
        )
    matrix = array.astype(float).reshape(len(array), -1)

    def column(at: int) -> Any:
        return pa.chunked_array([pa.array(matrix[:, at], from_pandas=True)])

    grid = Grid(name, [""] * matrix.shape[1], column, lambda row: f"row {row + 1}")
    return wide.read(grid, choices)


def _are_columns(arrays: dict[str, Array]) -> bool:
    """Tell vectors of one length, of which one counts the time, as in a saved logbook."""
    vectors = all(array.size in array.shape for array in arrays.values())
    real = all(array.dtype.kind in "iuf" for array in arrays.values())
    one_length = len({array.size for array in arrays.values()}) == 1
    counted = any(role_of(key) in COUNTS for key in arrays)
    return len(arrays) > 1 and vectors and real and one_length and counted


def _pycma(data: bytes, name: str, choices: Choices) -> Cells:
    """Read fit.dat, whose second and fifth columns are the evaluations and the best value yet."""
    if not _PYCMA_FIT.match(data):
        raise NoRunsError(f"{name} is a log of CMA-ES without the best values. Give its fit.dat.")
    lines = [b"evaluation,bestever"]
    for line in data.splitlines()[1:]:
        fields = line.split()
        whole = len(fields) > 5 and not line.startswith(b"%")
        lines.append(fields[1] + b"," + fields[4] if whole else b"")
    text = delimited.Text(b"\n".join(lines) + b"\n", name)
    return delimited.read(text, Choices(maximize=choices.maximize))


def _workbook(data: bytes, name: str, choices: Choices) -> dict[str, Reader]:
    """Give a reader for each sheet, or for each of the titled tables on it."""
    sheets = _sheets(data, name)
    readers = {}
    for sheet, text in sheets.items():
        for title, reader in texts.tables(text, f"{name}, sheet {quoted(sheet)}", choices).items():
            key = sheet
            if title:
                key = title if len(sheets) == 1 else f"{sheet} {title}"
            if key in readers:
                raise InputError(f"{name} has two tables called {quoted(key)}. Rename one.")
            readers[key] = reader
    return readers


def tables(data: bytes, path: str, choices: Choices) -> dict[str, Reader]:
    """Give a reader for each table of a file, under its sheet, variable or title, or under ""."""
    name = quoted(path)
    suffix = PurePosixPath(path).suffix.lower()
    reason = why_not_read(path)
    if reason:
        raise NoRunsError(reason)
    if suffix.endswith("dat") and data.startswith(b'"function evaluation"'):
        raise NoRunsError(f"{name}: {coco.OLDER_PROFILER}")
    if suffix.endswith("dat") and _LOG_DATA.match(data):
        raise NoRunsError(
            f"{name} is a log's data file, and the lengths of its runs stand in an .info or "
            ".json file. Give the folder that has both."
        )
    if _PYCMA.match(data):
        return {"": partial(_pycma, data, name)}
    if data.startswith(frames.PARQUET):
        return {"": partial(frames.read_parquet, data, name)}
    readers: dict[str, Reader] = {}
    try:
        # MATLAB's "save -ascii", and Octave, write text under the same ending.
        if suffix in MATRICES and not (suffix == ".mat" and _TEXT.match(data)):
            arrays = _arrays(data, suffix, name)
            if _are_columns(arrays):
                frame = pd.DataFrame({key: array.ravel() for key, array in arrays.items()})
                return {"": partial(frames.read, frame, name)}
            for key, array in arrays.items():
                shown = f"{name}, variable {quoted(key)}" if key else name
                readers[key] = partial(_matrix, array, shown)
        elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            readers = _workbook(data, name, choices)
        else:
            readers = texts.tables(data, name, choices)
    except InputError:
        raise
    except (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{name} is cut off, damaged or locked: {quoted(error)}. Save its table as CSV."
        ) from None
    if not readers:
        raise NoRunsError(f"{name} is empty.")
    return readers
