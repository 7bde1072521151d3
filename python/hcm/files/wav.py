"""WAV files. Sound cards pass no DC, so dark and peak light are written as −1 and +1."""

import contextlib
import itertools
import os
import re
import struct
import threading
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from . import raw
from .recording import CHUNK, Recording, Sink, numbered_channels

DEFAULT_RATE = 48_000
_UNKNOWN_SIZE = 0xFFFFFFFF
_UNFINISHED = b"data\0\0\0\0"  # left by a recorder that was killed, or that wrote to a pipe
_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")


@contextlib.contextmanager
def read(file: IO[bytes], start: bytes) -> Iterator[Recording]:
    """Reads whatever libsndfile does, FLAC and RF64 included. `start` is how the file begins."""
    try:
        import soundfile
    except (ImportError, OSError):
        raise ValueError("reading sound files needs the package python3-soundfile") from None
    try:
        with soundfile.SoundFile(_descriptor(file, start)) as sound:
            recording = Recording(
                _chunks(sound),
                numbered_channels(sound.channels),
                sound.samplerate,
                sound.frames if sound.seekable() else None,
                likely_tx_rate=DEFAULT_RATE,
            )
            if re.search(r"^data : (?!4294967295)\d+ \(should be", sound.extra_info, re.M):
                recording.notes.append("it is shorter than its header says, so it is cut short")
            yield recording
    except soundfile.LibsndfileError as error:
        raise ValueError(f"this sound file is damaged or cut short: {error.error_string}") from None


def _chunks(sound: Any) -> Iterator[list[np.ndarray]]:
    frames = max(min(CHUNK // sound.channels, sound.samplerate), 1024)
    while len(chunk := sound.read(frames, "float32", always_2d=True)):
        yield list(chunk.T)


def _descriptor(file: IO[bytes], start: bytes) -> int:
    """A descriptor at the file's start. libsndfile owns it, as on failure it closes it anyway."""
    mended = (
        start.replace(_UNFINISHED, b"data\xff\xff\xff\xff", 1) if start[:4] == b"RIFF" else start
    )
    if file.seekable() and mended == start:
        os.lseek(file.fileno(), 0, os.SEEK_SET)
        return os.dup(file.fileno())
    reading, writing = os.pipe()

    def pump() -> None:
        with contextlib.suppress(OSError, ValueError), os.fdopen(writing, "wb") as pipe:
            file.read(len(start))
            for piece in itertools.chain([mended], raw.pieces(file)):
                pipe.write(piece)
                pipe.flush()

    threading.Thread(target=pump, daemon=True).start()
    return reading


@contextlib.contextmanager
def write(file: IO[bytes], sample_rate: float, patch_header: bool) -> Iterator[Sink]:
    """16-bit mono. Written here, since libsndfile neither writes to pipes nor names a full disk."""
    if sample_rate != round(sample_rate) or sample_rate >= 2**31:
        raise ValueError(f"a WAV file needs a whole sample rate below 2.1e9, not {sample_rate:g}")
    size = 0

    def sink(drive: np.ndarray) -> None:
        nonlocal size
        size += 2 * drive.size
        if patch_header and size > _UNKNOWN_SIZE - _HEADER.size:
            raise ValueError("a WAV file holds at most 4 GiB; write SigMF or .f32 instead")
        file.write(np.rint((2 * drive - 1) * 32767).astype("<i2").tobytes())

    file.write(_header(int(sample_rate), _UNKNOWN_SIZE))
    yield sink
    if patch_header:
        file.seek(0)
        file.write(_header(int(sample_rate), size))


def _header(rate: int, size: int) -> bytes:
    total = min(size + _HEADER.size - 8, _UNKNOWN_SIZE)
    pcm = (1, 1, rate, 2 * rate, 2, 16)
    return _HEADER.pack(b"RIFF", total, b"WAVE", b"fmt ", 16, *pcm, b"data", size)
