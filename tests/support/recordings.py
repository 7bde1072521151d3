"""Writes samples as other programs and instruments do, with none of the module's own code."""

import json
import tarfile
import wave
import zipfile

import numpy as np


def pcm_wav(path, channels, bits=16, rate=48_000):
    """`channels` is a list of arrays within ±1."""
    whole = np.rint(np.column_stack(channels).astype(float) * (2 ** (bits - 1) - 1)).astype("<i4")
    if bits == 8:
        whole += 128
    with wave.open(str(path), "wb") as file:
        file.setparams((len(channels), bits // 8, rate, 0, "NONE", ""))
        file.writeframes(whole.reshape(-1, 1).view(np.uint8)[:, : bits // 8].tobytes())
    return path


def encoded(samples, datatype):
    """Samples within ±1 as the bytes of a SigMF datatype."""
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    parts = np.asarray(samples, complex).view(float) if datatype[0] == "c" else np.real(samples)
    if kind != "f":
        parts = np.rint((parts.astype(float) + (kind == "u")) * 2 ** (bits - 1))
    return parts.astype(f"{'>' if datatype.endswith('_be') else '<'}{kind}{bits // 8}").tobytes()


def sigmf_pair(stem, samples, datatype="rf32_le", fields=(), captures=()):
    meta, data = stem.with_suffix(".sigmf-meta"), stem.with_suffix(".sigmf-data")
    common = {"core:datatype": datatype, "core:version": "1.0.0"} | dict(fields)
    meta.write_text(json.dumps({"global": common, "captures": list(captures), "annotations": []}))
    data.write_bytes(encoded(samples, datatype))
    return meta, data


def archive(path, members, compression=""):
    if compression == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
            for member in members:
                file.write(member, f"take/{member.name}")
    else:
        with tarfile.open(path, f"w:{compression}") as file:
            for member in members:
                file.add(member, f"take/{member.name}")
    return path


def scope_csv(maker, samples, rate):
    """The layout of a maker's CSV export."""
    step = 1 / rate
    rows = [((k - len(samples) // 2) * step, value) for k, value in enumerate(samples)]
    return "\r\n".join(SCOPES[maker](rows, step)) + "\r\n"


def _keysight(rows, step):
    blank = f"{rows[0][0] - step:+.7E},"
    return ["x-axis,1", "second,Volt", blank, *(f"{t:+.7E},{v:+.6E}" for t, v in rows)]


def _rigol(rows, step):
    titles = ["X,CH1,Start,Increment,", f"Sequence,Volt,{rows[0][0]:e},{step:e}"]
    return [*titles, *(f"{k},{v:.5e}," for k, (_, v) in enumerate(rows))]


def _tektronix_tds(rows, step):
    notes = [f"Record Length,{len(rows):e}", f"Sample Interval,{step:e}", "Source,CH1"]
    notes += [","] * (len(rows) - len(notes))
    return [f"{note},,{t:17.12f},{v:10.5f}," for note, (t, v) in zip(notes, rows, strict=True)]


def _tektronix_mso(rows, step):
    titles = ["Model,MSO54", "Firmware Version,1.4", "", f"Sample Interval,{step:e}"]
    titles += [f"Record Length,{len(rows)}", "Probe Attenuation,10", "", "TIME,CH1"]
    return [*titles, *(f"{t:.7e},{v:.5f}" for t, v in rows)]


def _lecroy(rows, step):
    titles = ["LECROYWR8254,1234,Waveform", f"Segments,1,SegmentSize,{len(rows)}"]
    titles += ["Segment,TrigTime,TimeSinceSegment1", "#1,01-Jan-2024 10:00:00,0", "Time,Ampl"]
    return [*titles, *(f"{t:.7e},{v:.6g}" for t, v in rows)]


def _picoscope_german(rows, step):
    numbers = (f"{t * 1e3:.8f};{v:.6f}".replace(".", ",") for t, v in rows)
    return ["Zeit;Kanal A", "(ms);(V)", "", *numbers]


SCOPES = {
    layout.__name__[1:]: layout
    for layout in (_keysight, _rigol, _tektronix_tds, _tektronix_mso, _lecroy, _picoscope_german)
}
