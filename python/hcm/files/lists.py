"""Short lists of numbers from text, CSV, JSON, NumPy and MATLAB files."""

import contextlib
import functools
import io
import json
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .output import PathLike
from .table import Layout, decode

MAX_BYTES = 16 << 20
# As Python, NumPy, MATLAB and JSON write one: h = np.array([0.5, 0.3])
_PASTED_LIST = re.compile(
    r"(\w+\s*=\s*)?((np\.)?array\()?[\[(]\s*(?P<numbers>[-+.\d][^\])]*)(?P<end>[\])][\]);]*)?"
)
_MAT_TO_NPY = """
import io, sys, numpy, scipy.io
variables = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()))
names = [k for k, v in variables.items() if type(v) is numpy.ndarray and v.dtype.kind in "iufc"]
arrays = io.BytesIO()
for array in names, *map(variables.get, names):
    numpy.save(arrays, array)
sys.stdout.buffer.write(arrays.getvalue())
"""


@contextlib.contextmanager
def blamed_on(path: PathLike) -> Iterator[None]:
    """Puts the file's name before the message of a ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_small(path: PathLike) -> bytes:
    with Path(path).expanduser().open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if not content:
        raise ValueError("the file is empty")
    if len(content) > MAX_BYTES:
        raise ValueError(f"the file is larger than the limit of {MAX_BYTES >> 20} MiB")
    return content


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"its JSON is damaged or cut short: {error}") from None


def check_version(version: Any, newest: int, what: str) -> None:
    if type(version) is not int or version < 1:
        raise ValueError(f"{str(version)[:20]!r} is no version of the {what} format")
    if version > newest:
        raise ValueError(
            f"it is in version {version} of the {what} format, and this gr-hcm reads up to "
            f"version {newest}; upgrade gr-hcm"
        )


def named_columns(content: bytes, whole_numbers: bool = False) -> list[tuple[str, np.ndarray]]:
    """Every list of numbers in a file with its name, which may be empty. Rows count as columns."""
    if content.startswith(b"\x93NUMPY"):
        return _split("", _load_npy(content))
    if content.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a MATLAB 7.3 file; save it again with save(..., '-v7')")
    if content.startswith(b"MATLAB"):
        variables = _load_mat(content)
        columns = [column for item in variables.items() for column in _split(*item)]
        return [column for column in columns if column[1].size > 1] or columns
    if content.startswith(b"PK\x03\x04"):
        raise ValueError("it is a spreadsheet or a zip archive; save the numbers as CSV or .npy")
    return _text_columns(decode(content), whole_numbers)


def _text_columns(text: str, whole_numbers: bool) -> list[tuple[str, np.ndarray]]:
    code = re.sub(r"[#%].*", "", text)
    if literal := _PASTED_LIST.fullmatch(code.strip()):
        if not literal["end"]:
            raise ValueError("the list's closing bracket is missing; is the file cut short?")
        text = re.sub(r"[\s,;]+", " ", literal["numbers"].replace("...", " "))
    lines = text.split("\n")
    layout = Layout.of(lines, whole_numbers)
    table = layout.parse(lines[layout.first_line :], layout.first_line)
    if len(table) == 1 or (len(table) == 2 and table.shape[1] > 2):
        return [("", row) for row in table]
    return [(layout.title(index), column) for index, column in enumerate(table.T)]


@np.errstate(invalid="ignore")
def _split(name: str, array: Any) -> list[tuple[str, np.ndarray]]:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "iufc" or not array.size:
        return []
    if array.dtype.kind == "c" and array.imag.any():
        raise ValueError("it holds complex numbers, but light intensity is real")
    array = np.atleast_2d(array.real.squeeze()).astype(np.float64)
    if array.ndim > 2 or min(array.shape) > 2:
        raise ValueError(f"it holds an array of shape {array.shape}, not a row or a column")
    return [(name, row) for row in (array if array.shape[0] < array.shape[1] else array.T)]


def _load_npy(content: bytes) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # on a damaged file this raises errors of any type
        raise ValueError(f"this NumPy file is damaged or cut short: {error!r:.100}") from None


@functools.lru_cache(maxsize=4)  # Companion evaluates a parameter again at every edit
def _load_mat(content: bytes) -> dict[str, np.ndarray]:
    """In a process of its own, because one wrong byte can crash SciPy's reader."""
    child = subprocess.run([sys.executable, "-c", _MAT_TO_NPY], input=content, capture_output=True)
    if child.returncode:
        reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(f"this MATLAB file is damaged or cut short. {reason:.100}".strip())
    arrays = io.BytesIO(child.stdout)
    return {str(name): np.load(arrays) for name in np.load(arrays)}
