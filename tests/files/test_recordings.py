import os
import threading

import numpy as np
import pytest
import soundfile
from gnuradio import blocks, gr
from gnuradio.hcm.files.formats import WRITABLE, create_recording, open_recording
from support import recordings

rng = np.random.default_rng(1)
REAL = rng.uniform(-0.9, 0.9, 3000).astype(np.float32)
COMPLEX = (REAL + 1j * REAL[::-1]).astype(np.complex64)
DRIVE = (REAL + 1) / 2


def read(path, sample_type=None):
    with open_recording(path, sample_type) as recording:
        channels = [np.concatenate(parts) for parts in zip(*recording.chunks, strict=True)]
    return recording, dict(zip(recording.channels, channels, strict=True))


def close(samples, expected, bits=24):
    np.testing.assert_allclose(samples, expected, atol=2.0 ** (2 - min(bits, 22)))


@pytest.mark.parametrize("samples", [REAL, REAL[1:], COMPLEX])
def test_a_file_sinks_output_is_read_without_being_told_its_type(tmp_path, samples):
    samples.tofile(tmp_path / "capture.dat")
    recording, channels = read(tmp_path / "capture.dat")
    assert np.array_equal(channels[samples.dtype.name], samples)
    assert not recording.notes


def test_quiet_integers_are_not_taken_for_text(tmp_path):
    samples = rng.integers(48, 58, 2000).astype("<i2")
    samples.tofile(tmp_path / "a.s16")
    samples.tofile(tmp_path / "a.bin")
    close(read(tmp_path / "a.s16")[1]["1"], samples / 32768)
    close(read(tmp_path / "a.bin", "s16")[1]["1"], samples / 32768)


@pytest.mark.parametrize("bits", [8, 16, 24, 32])
@pytest.mark.parametrize("count", [1, 2])
def test_pcm_wav(tmp_path, bits, count):
    sent = [REAL, REAL[::-1]][:count]
    recording, channels = read(recordings.pcm_wav(tmp_path / "a.wav", sent, bits, 44_100))
    assert (recording.sample_rate, recording.length) == (44_100, REAL.size)
    close(list(channels.values()), sent, bits)


@pytest.mark.parametrize(
    "kind", ["WAV FLOAT", "WAV DOUBLE", "WAVEX PCM_24", "RF64 FLOAT", "FLAC PCM_24"]
)
def test_other_sound_files_under_any_name(tmp_path, kind):
    container, subtype = kind.split()
    soundfile.write(tmp_path / "take", REAL, 96_000, subtype, format=container)
    close(read(tmp_path / "take")[1]["1"], REAL)


def test_a_wav_whose_recorder_died_before_it_wrote_the_length(tmp_path):
    content = bytearray(recordings.pcm_wav(tmp_path / "a.wav", [REAL]).read_bytes())
    content[4:8], content[40:44] = (36).to_bytes(4, "little"), bytes(4)
    (tmp_path / "a.wav").write_bytes(content)
    close(read(tmp_path / "a.wav")[1]["1"], REAL, 16)


@pytest.mark.parametrize(
    "part", ["f32_le", "f32_be", "f64_le", "i32_le", "i16_le", "i16_be", "u16_le", "i8", "u8"]
)
@pytest.mark.parametrize("samples", [REAL, COMPLEX], ids=["real", "complex"])
def test_sigmf_types(tmp_path, part, samples):
    datatype = ("r" if samples is REAL else "c") + part
    meta, _ = recordings.sigmf_pair(tmp_path / "a", samples, datatype, {"core:sample_rate": 2e6})
    recording, channels = read(meta)
    assert recording.sample_rate == 2e6
    close(channels["1"], samples, int(part[1:].partition("_")[0]))


def test_sigmf_is_found_by_either_file_or_their_stem(tmp_path):
    for name in *recordings.sigmf_pair(tmp_path / "a", REAL, "ri16_le"), tmp_path / "a":
        close(read(name)[1]["1"], REAL, 16)


@pytest.mark.parametrize("compression", ["", "gz", "xz", "zip"])
def test_sigmf_archives(tmp_path, compression):
    pair = recordings.sigmf_pair(tmp_path / "a", COMPLEX, "cf32_le")
    path = recordings.archive(tmp_path / "b.sigmf", pair[::-1], compression)
    assert np.array_equal(read(path)[1]["1"], COMPLEX)


def test_sigmf_with_two_channels_and_a_foreign_header(tmp_path):
    fields = {"core:num_channels": 2, "core:dataset": "a.dat", "core:trailing_bytes": 3}
    captures = [{"core:sample_start": 0, "core:header_bytes": 6}]
    meta, data = recordings.sigmf_pair(tmp_path / "a", REAL, "rf32_le", fields, captures)
    (tmp_path / "a.dat").write_bytes(b"header" + data.read_bytes() + b"end")
    assert np.array_equal(list(read(meta)[1].values()), [REAL[::2], REAL[1::2]])


@pytest.mark.parametrize("maker", recordings.SCOPES)
@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_oscilloscope_csv(tmp_path, maker, encoding):
    (tmp_path / "a.csv").write_bytes(recordings.scope_csv(maker, REAL, 62.5e6).encode(encoding))
    recording, channels = read(tmp_path / "a.csv")
    assert recording.sample_rate == pytest.approx(62.5e6, rel=1e-5)
    assert list(channels) == ["1"]
    close(channels["1"][maker == "keysight" :], REAL, 16)


def test_an_empty_cell_at_the_end_of_a_line_with_tabs(tmp_path):
    (tmp_path / "a.txt").write_text(recordings.scope_csv("keysight", REAL, 1e6).replace(",", "\t"))
    close(read(tmp_path / "a.txt")[1]["1"][1:], REAL, 16)


def test_what_is_off_an_oscilloscopes_screen_is_clipped(tmp_path):
    (tmp_path / "a.csv").write_text("t;v\n0;0,5\n1;∞\n2;-∞\n3;-0,25\n4;Infinity\n", "utf-8")
    assert read(tmp_path / "a.csv")[1]["1"].tolist() == [0.5, 0.5, -0.25, -0.25, 0.5]


def test_a_file_meta_sink_needs_its_header_detached(tmp_path):
    for name, detached in ("inline", False), ("detached", True):
        top = gr.top_block()
        sink = blocks.file_meta_sink(
            4, str(tmp_path / name), 1e6, 1, blocks.GR_FILE_FLOAT, False, detached_header=detached
        )
        top.connect(blocks.vector_source_f(REAL), sink)
        top.run()
        sink.close()
    close(read(tmp_path / "detached")[1]["float32"], REAL)
    with pytest.raises(ValueError, match="Detached"):
        read(tmp_path / "inline")


def test_a_time_column_is_found_wherever_it_stands(tmp_path):
    table = np.column_stack([np.arange(REAL.size), REAL, np.arange(REAL.size) / 4])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="row,volts,time (us)", comments="")
    recording, channels = read(tmp_path / "a.csv")
    assert recording.sample_rate == pytest.approx(4e6)
    close(list(channels.values()), [REAL])


@pytest.mark.parametrize("array", [REAL, COMPLEX, REAL.astype(">f8"), REAL[:, None]])
def test_npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert np.array_equal(read(tmp_path / "a.npy")[1]["1"], array.ravel())


@pytest.mark.parametrize("kind", WRITABLE)
@pytest.mark.parametrize("piped", [False, True])
def test_what_is_written_reads_back(tmp_path, kind, piped):
    path = tmp_path / f"a.{kind}"
    drive = np.concatenate([np.full(1000, 0.5, np.float32), DRIVE])

    def write():
        with create_recording(path, None, 48e3, {}) as sink:
            sink(drive[:7])
            sink(drive[7:])

    if piped:
        os.mkfifo(path)
        threading.Thread(target=write, daemon=True).start()
    else:
        write()
    recording, channels = read(path)
    assert recording.live == piped
    close(next(iter(channels.values())), 2 * drive - 1 if kind == "wav" else drive, 16)


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf"])
def test_the_sigmf_package_accepts_what_we_write(tmp_path, name):
    sigmf = pytest.importorskip("sigmf", reason="the sigmf package is missing; .ci/run installs it")
    with create_recording(tmp_path / name, None, 25e6, {"m": 4}) as sink:
        sink(DRIVE)
    theirs = sigmf.fromfile(tmp_path / name)
    theirs.validate()
    assert theirs.get_global_field("core:sample_rate") == 25e6
    assert theirs.get_global_field("hcm:m") == 4
    assert np.array_equal(theirs.read_samples(), DRIVE)


@pytest.mark.parametrize("datatype", ["rf32_le", "ri16_le", "cf32_le", "ci16_le", "cu8"])
def test_we_read_what_the_sigmf_package_writes(tmp_path, datatype):
    sigmf = pytest.importorskip("sigmf", reason="the sigmf package is missing; .ci/run installs it")
    data = tmp_path / "a.sigmf-data"
    data.write_bytes(recordings.encoded(COMPLEX, datatype))
    fields = {"core:datatype": datatype, "core:sample_rate": 1e6}
    theirs = sigmf.SigMFFile(data_file=data, global_info=fields)
    theirs.add_capture(0)
    theirs.tofile(tmp_path / "a")
    theirs.archive(tmp_path / "b.sigmf")
    for name in "a.sigmf-meta", "b.sigmf":
        recording, channels = read(tmp_path / name)
        assert recording.sample_rate == 1e6
        close(channels["1"], theirs.read_samples())


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.f32", b"", "empty"),
        ("a.f32", b"\x89PNG\r\n\x1a\n" + bytes(99), "PNG picture"),
        ("a.wav", b"RIFF\x24\x00\x00\x00WAVEfm", "damaged or cut short"),
        ("a.wav", REAL.tobytes(), "--format"),
        ("a.txt", b"Dear reader,\nthis is a letter.\n", "no numbers"),
        ("a.csv", b"t,v\n0,1.5\n1,2.5\n2,oops\n3,1.5\n", "line 4: 'oops'"),
        ("a.csv", b"0.5," * 1000, "one sample per line"),
        ("a.sigmf-data", REAL.tobytes(), "'a.sigmf-meta' is missing"),
        ("a.sigmf-meta", b'{"global": {"core:datatype": "rf32_le"}}', "'a.sigmf-data' is missing"),
        ("a.sigmf-meta", b'{"global": {"core:datat', "cut short"),
        ("a.sigmf-meta", b"[]", "core:datatype"),
        ("a.sigmf", b"\x1f\x8b\x08" + bytes(99), "no SigMF archive"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"hcm:version": 2}, "upgrade gr-hcm"),
        ({"core:version": "2.0.0"}, "newer"),
        ({"core:datatype": "cf16_le"}, "no sample type"),
        ({"core:sample_rate": "fast"}, "core:sample_rate"),
        ({"core:num_channels": 10**6}, "limit is 64"),
        ({"core:dataset": "../b.dat"}, "'b.dat' is missing"),
    ],
)
def test_bad_sigmf_metadata(tmp_path, fields, cause):
    (tmp_path / "in").mkdir()
    REAL.tofile(tmp_path / "b.dat")
    meta, _ = recordings.sigmf_pair(tmp_path / "in/a", REAL, fields=fields)
    with pytest.raises(ValueError, match=cause):
        read(meta)


@pytest.mark.parametrize("kind", ["f32", "wav", "csv"])
def test_a_file_that_is_cut_short_gives_what_it_holds_and_says_so(tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    content = {
        "f32": REAL.tobytes()[:-2],
        "wav": recordings.pcm_wav(path, [REAL]).read_bytes()[:-101],
        "csv": recordings.scope_csv("lecroy", REAL, 1e6).rpartition(",")[0].encode(),
    }
    path.write_bytes(content[kind])
    recording, channels = read(path)
    close(next(iter(channels.values()))[:2900], REAL[:2900], 16)
    assert "cut short" in recording.notes[0]


def test_neither_half_of_a_sigmf_pair_stays_after_an_interruption(tmp_path):
    with (
        pytest.raises(KeyboardInterrupt),
        create_recording(tmp_path / "a.sigmf-meta", None, None, {}) as sink,
    ):
        sink(DRIVE)
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())
