"""Oscilloscope CSV: title rows, then a row per sample, mostly with a time column."""

import io
import itertools
import re
import warnings
from collections.abc import Iterator
from typing import IO

import numpy as np

from .recording import Recording, numbered_channels
from .table import Layout, seconds_per_unit, to_number

_BATCH = 1 << 16
_LAYOUT_LINES = 1000
_LONGEST_LINE = 2000
_INTERVAL_TITLE = re.compile(r"(x[ _]?)?increment|sampl(e|ing)[ _]?(interval|period)", re.I)


def read(file: IO[bytes], encoding: str) -> Recording:
    batches = _batches(io.TextIOWrapper(file, encoding, "replace"))
    lines = next(batches, [])
    layout = Layout.of(lines[:_LAYOUT_LINES])
    notes: list[str] = []
    tables = _tables(layout, itertools.chain([lines[layout.first_line :]], batches), notes)
    first = next(tables)
    columns = range(first.shape[1])
    axes = [column for column in columns if _rises(first[:, column])][: len(columns) - 1]
    signals = [column for column in columns if column not in axes]
    rates = (_rate_from_times(first[:, axis], layout.title(axis)) for axis in axes)
    return Recording(
        (_channels(table[:, signals]) for table in itertools.chain([first], tables)),
        numbered_channels(len(signals)),
        next(filter(None, rates), None) or _rate_from_titles(layout),
        notes=notes,
    )


def _batches(text: IO[str]) -> Iterator[list[str]]:
    lines = iter(lambda: text.readline(_LONGEST_LINE), "")
    while batch := list(itertools.islice(lines, _BATCH)):
        if max(map(len, batch)) == _LONGEST_LINE:
            raise ValueError("it has very long lines; a recording needs one sample per line")
        yield batch


def _tables(layout: Layout, batches: Iterator[list[str]], notes: list[str]) -> Iterator[np.ndarray]:
    start = layout.first_line
    for lines in batches:
        try:
            yield _parse(layout, lines, start)
        except ValueError:
            if not lines or lines[-1].endswith("\n"):
                raise
            yield _parse(layout, lines[:-1], start)
            notes.append("its last line is incomplete, so it is cut short")
        start += len(lines)


def _parse(layout: Layout, lines: list[str], start: int) -> np.ndarray:
    """NumPy's fast reader where it copes, else the one that is lenient and names the line."""
    plain = lines if layout.delimiter == "," else [line.replace(",", ".") for line in lines]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.loadtxt(plain, delimiter=layout.delimiter, usecols=layout.columns, ndmin=2)
    except (ValueError, TypeError):
        return layout.parse(lines, start, "nan")  # some scopes leave the screen's edges blank


@np.errstate(all="ignore")
def _channels(table: np.ndarray) -> list[np.ndarray]:
    channels = list(table.T.astype(np.float32))
    for samples in channels:  # some scopes write ±∞ for what is off the screen
        if (finite := samples[np.isfinite(samples)]).size:
            samples.clip(finite.min(), finite.max(), out=samples)
    return channels


def _rises(times: np.ndarray) -> bool:
    if times.size < 2 or not np.all(np.abs(times) < 1e100):
        return False
    return bool(np.all(np.diff(times) >= 0) and times[-1] > times[0])


def _rate_from_times(times: np.ndarray, title: str) -> float | None:
    """A fit, because oscilloscopes print few digits. None for a column that only counts rows."""
    unit = seconds_per_unit(title)
    if unit is None and np.all(np.diff(times) == 1):
        return None
    rows = np.arange(times.size) - (times.size - 1) / 2
    step = float(rows @ (times - times[0]) / (rows @ rows)) * (unit or 1)
    return 1 / step if step > 1e-15 else None


def _rate_from_titles(layout: Layout) -> float | None:
    """The sample interval stands to the right of its title, or below it."""
    for row, below in itertools.zip_longest(layout.titles, layout.titles[1:], fillvalue=()):
        for index, cell in enumerate(row):
            if _INTERVAL_TITLE.match(cell):
                for value in map(to_number, (*row[index + 1 : index + 2], *below[index:][:1])):
                    if value and 1e-15 < value < 1:
                        return 1 / value
    return None
