"""Outputs that appear whole or not at all, and never in place of an input."""

import contextlib
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

PathLike = str | os.PathLike[str]
STANDARD_STREAM = "-"


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Raises if `path` cannot be written, or is one of `inputs` under any name.

    Call it before long work, so that the work is not lost to a typing mistake.
    """
    if path == STANDARD_STREAM:
        return
    target = Path(path)
    if target.is_dir() or str(path).endswith(os.sep):
        raise ValueError(f"the output must be a file, but {str(path)!r} names a folder")
    if is_stream(path):
        return
    folder = Path(os.path.realpath(target)).parent
    if not folder.is_dir():
        raise ValueError(f"cannot write {path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise ValueError(f"cannot write {path}: permission denied")
    for source in inputs:
        with contextlib.suppress(OSError):
            status = os.fstat(0) if source == STANDARD_STREAM else Path(source).stat()
            if os.path.samestat(status, target.stat()):
                raise ValueError(f"the output {path} is also an input; choose another name")


def is_stream(path: PathLike) -> bool:
    """Whether `path` is "-", a pipe or a device, which cannot be replaced or sought in."""
    target = Path(path)
    return path == STANDARD_STREAM or (target.exists() and not target.is_file())


@contextlib.contextmanager
def atomic_output(
    path: PathLike, inputs: Iterable[PathLike] = (), text: bool = False
) -> Iterator[IO[Any]]:
    """An open file, binary or UTF-8 text, that takes the name `path` once the block has succeeded.

    After an error, a full disk or Ctrl-C, whatever was at `path` is still there and nothing else
    is left. "-" is standard output; it, pipes and devices are written directly.
    """
    check_output(path, inputs)
    options: dict[str, Any] = {"encoding": "utf-8", "newline": ""} if text else {}
    if path == STANDARD_STREAM:
        stdout = sys.stdout if text else sys.stdout.buffer
        yield stdout
        stdout.flush()
    elif is_stream(path):
        with errors_named(path), Path(path).open("w" if text else "wb", **options) as stream:
            yield stream
    else:
        with errors_named(path), scratch_beside(path) as scratch:
            with scratch.open("w" if text else "w+b", **options) as file:
                yield file
            publish(scratch, path)


@contextlib.contextmanager
def scratch_beside(path: PathLike) -> Iterator[Path]:
    """A new, empty, hidden file on the same disk as `path`, removed unless it gets published."""
    scratch = Path(os.path.realpath(path)).with_name(f".gr_hcm-{os.urandom(6).hex()}.unfinished")
    try:
        scratch.touch(exist_ok=False)
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)


def publish(scratch: Path, path: PathLike) -> None:
    """Gives a finished scratch file its name. A link at `path` is followed, not replaced."""
    with scratch.open("rb") as file:
        os.fsync(file.fileno())  # some file systems report a full disk only now
    target = Path(os.path.realpath(path))
    if target.exists():
        shutil.copymode(target, scratch)
    scratch.replace(target)


@contextlib.contextmanager
def errors_named(path: PathLike) -> Iterator[None]:
    """A failed write does not say which file it was; this adds the name."""
    try:
        yield
    except OSError as error:
        if error.errno and (error.filename is None or str(error.filename).endswith(".unfinished")):
            error.filename = os.fspath(path)
        raise
