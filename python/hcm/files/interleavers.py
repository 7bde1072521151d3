"""Interleavers in files."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..dsp import checks
from .lists import blamed_on, check_version, named_columns, parse_json, read_small
from .output import PathLike, atomic_output
from .table import decode, is_text

FORMAT = "gr-hcm interleaver"
VERSION = 1


def load_interleaver(path: PathLike, n: int | None = None) -> list[int]:
    """The permutation in a file, for `interleaver` and `deinterleaver`.

    Reads what `gr_hcm interleaver` writes, and a row or column of indices in a text, CSV, .npy or
    .mat file. Indices from 1 to n, as in MATLAB, are converted. `n` is the length to insist on.
    """
    with blamed_on(path):
        content = read_small(path)
        text = decode(content).strip() if is_text(content) else ""
        if text.startswith("{"):
            indices = _from_json(text)
        else:
            if heading := re.search(rf"{FORMAT}\W+version (\d{{1,9}})\W+n = (\d{{1,9}})?", text):
                check_version(int(heading[1]), VERSION, "interleaver")
                n = int(heading[2]) if n is None and heading[2] else n
            indices = _from_columns([values for _, values in named_columns(content, True)])
        if indices.min() == 1 and indices.max() == indices.size:
            if (missing := np.setdiff1d(np.arange(1, indices.size + 1), indices)).size:
                raise ValueError(f"its indices run from 1 to {indices.size} but lack {missing[0]}")
            indices = indices - 1
        return checks.permutation(indices, n).tolist()


def save_interleaver(
    path: PathLike, permutation: ArrayLike, comment: str = "", inputs: Iterable[PathLike] = ()
) -> None:
    """Writes JSON if `path` ends in .json, and otherwise text that numpy.loadtxt reads too."""
    indices = checks.permutation(permutation).tolist()
    suffix = Path(path).suffix.lower()
    if suffix in (".npy", ".mat"):
        raise ValueError(f"{path}: an interleaver is saved as text; end its name in .txt or .json")
    with atomic_output(path, inputs, text=True) as file:
        if suffix == ".json":
            record = {"format": FORMAT, "version": VERSION, "comment": comment}
            print(json.dumps(record | {"permutation": indices}), file=file)
        else:
            heading = [f"{FORMAT}, version {VERSION}, n = {len(indices)}", *comment.splitlines()]
            print(*(f"# {line}" for line in heading), *indices, sep="\n", file=file)


def _from_json(text: str) -> np.ndarray:
    record = parse_json(text)
    if record.get("format") == FORMAT:
        check_version(record.get("version"), VERSION, "interleaver")
    if "permutation" not in record:
        raise ValueError('its JSON has no "permutation"')
    return checks.real_list("permutation", record["permutation"])


def _from_columns(columns: list[np.ndarray]) -> np.ndarray:
    if len(columns) == 2 and np.isfinite(columns).all():
        counts_rows = [np.all(np.diff(column) == 1) for column in columns]
        if any(counts_rows):
            return columns[int(counts_rows[0])]
    if len(columns) != 1:
        raise ValueError(f"it must hold one row or column of indices, not {len(columns)}")
    return columns[0]
