"""Acquisition and recovery, on faults that need no model of a front end."""

import resource

import numpy as np
import pytest
from gnuradio.hcm.link.receiver import Receiver
from gnuradio.hcm.link.transmitter import Transmitter
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support.link import delivered, payloads, receive, waveform

PACKETS = payloads([600] * 5)
CLEAN = waveform(PACKETS)
FRAME = CLEAN.size // 5


def noisy(drive, snr_db, seed=0):
    noise = np.random.default_rng(seed).standard_normal(drive.size, np.float32)
    return drive + np.float32(drive.std() * 10 ** (-snr_db / 20)) * noise


@pytest.mark.parametrize("gain", [1e-9, 1e-4, -1e-4, 1, -1e3, 1e8])
@pytest.mark.parametrize("level", [0, -40, 3000])
def test_amplitude_polarity_and_dc_do_not_matter(gain, level):
    assert delivered(gain * (noisy(CLEAN, 20) + level)) == PACKETS


def test_the_sampling_phase_does_not_matter():
    spectrum, frequencies = np.fft.rfft(CLEAN), np.fft.rfftfreq(CLEAN.size)
    margins = []
    for delay in np.arange(0, 2, 0.25):
        late = np.fft.irfft(spectrum * np.exp(-2j * np.pi * frequencies * delay))
        margins.append(np.mean([frame.mer_db for frame in receive(noisy(late, 15))[0]]))
    assert np.ptp(margins) < 0.2


@pytest.mark.parametrize("sps", [2, 3, 4, 10])
def test_positions_count_input_samples_and_go_on_after_a_flush(sps):
    sender, receiver = Transmitter(sps=sps), Receiver(sps)
    stream = np.concatenate([sender.idle(60_000), sender.frame(b"here")])
    frames = [frame for _ in range(2) for frame in receiver.process(stream) + receiver.flush()]
    start = 60_000 + 16 * sps
    assert [frame.position for frame in frames] == pytest.approx(
        [start, stream.size + start], abs=sps / 2
    )


@pytest.mark.parametrize("chips", [-12, 40])
def test_a_far_echo_is_equalised(chips):
    padded = np.pad(CLEAN, 500, "mean")
    assert delivered(noisy(padded + np.roll(padded, 2 * chips) / 2, 25)) == PACKETS


def test_a_tone_6_db_under_the_signal_is_borne():
    tone = CLEAN.std() / np.sqrt(2) * np.sin(0.6 * np.arange(CLEAN.size))
    assert delivered(noisy(CLEAN + tone, 25)) == PACKETS


FAULTS = {
    "lost samples": lambda x: x[:0],
    "blocked beam": np.zeros_like,
    "saturation": lambda x: np.full_like(x, 1e4),
    "nan": lambda x: np.full_like(x, np.nan),
    "inf": lambda x: np.where(x > 0.5, np.inf, -np.inf),
    "huge": lambda x: x * 1e30,
    "loud": lambda x: x[::-1] * 1e10,
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("start", [100, 1200, 2500, FRAME - 1500])
def test_after_a_fault_the_next_whole_frame_arrives(fault, start):
    first, last = FRAME + start, 3 * FRAME
    samples = np.concatenate([CLEAN[:first], FAULTS[fault](CLEAN[first:last]), CLEAN[last:]])
    frames, stats = receive(samples)
    assert [frame.payload for frame in frames if frame.ok] == [PACKETS[i] for i in (0, 3, 4)]
    assert stats.missed + stats.crc_failures == 2


@pytest.mark.parametrize(("link", "lost"), [({"fec": "conv"}, 1200), ({"n": 4096}, 230)], ids=str)
def test_a_frame_that_outlasts_the_loss_of_its_end_does_not_hide_the_next(link, lost):
    first, second = (waveform([packet], **link) for packet in PACKETS[:2])
    assert delivered(np.concatenate([first[:-lost], second])) == PACKETS[:2]


def test_a_lone_nan_costs_no_packet():
    samples = CLEAN.copy()
    samples[::3001] = np.nan
    frames, stats = receive(samples)
    assert [frame.payload for frame in frames] == PACKETS
    assert stats.invalid_samples == np.isnan(samples).sum()


def test_a_beam_that_fades_through_a_packet_is_followed():
    packets = payloads([8000])
    drive = noisy(waveform(packets, m=8), 35)
    assert delivered(drive * np.geomspace(1, 0.4, drive.size), iterative=False) == packets


def test_sequence_numbers_wrap_and_a_restart_is_not_a_loss():
    sender = Transmitter()
    scratch = np.empty(sender.frame_samples(1) * 1024, np.float32)
    for count in [1024] * 63 + [1021]:
        sender.write_frames(np.zeros(count, np.uint8), [1] * count, scratch)
    numbered = [sender.frame(b"x") for _ in range(30)]
    frames, stats = receive(
        np.concatenate([numbered[0], numbered[4], numbered[29], waveform([b"again"])])
    )
    assert [frame.sequence for frame in frames] == [65533, 1, 26, 0]
    assert stats.missed == 3 + 24


def test_no_packet_comes_out_of_1e8_samples_of_noise_and_memory_stays_flat():
    rng, receiver = np.random.default_rng(0), Receiver()
    peaks = []
    for _ in range(100):
        assert receiver.process(rng.standard_normal(1_000_000, np.float32)) == []
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    assert receiver.stats.preambles < 5
    assert peaks[-1] - peaks[5] < 20_000  # kB; keeping the samples would take 380,000


@settings(max_examples=40)
@given(st.lists(st.integers(0, 9000), min_size=1, max_size=8).filter(lambda sizes: sum(sizes) > 99))
def test_every_result_is_the_same_however_the_stream_is_cut(sizes):
    samples = noisy(np.delete(CLEAN, slice(15_000, 16_001)), 10.5)
    receiver = Receiver()
    pieces = np.split(samples, np.cumsum(sizes * (samples.size // sum(sizes))))
    frames = [frame for piece in pieces for frame in receiver.process(piece)] + receiver.flush()
    expected, stats = receive(samples)
    assert receiver.stats == stats
    assert 0 < stats.packets_ok < 5
    for frame, whole in zip(frames, expected, strict=True):
        for field in ("payload", "decisions", "position", "snr_db", "mer_db", "clock_ppm"):
            assert getattr(frame, field) == getattr(whole, field)


@settings(max_examples=300)
@given(
    arrays(np.float32, st.integers(1, 400)),
    st.integers(0, FRAME - 400),
    st.sampled_from(["none", "conv"]),
)
def test_garbage_never_makes_a_wrong_packet_or_costs_the_next(garbage, start, fec):
    samples = waveform(PACKETS[:2], fec=fec)
    samples[start : start + garbage.size] = garbage
    assert delivered(samples) in (PACKETS[:2], PACKETS[1:2])


def test_the_iterative_receiver_keeps_to_its_budget():
    packets = payloads([1500] * 150)
    samples = waveform(packets, drive="hard")
    counts = [receive(samples, budget=budget)[1].rescued for budget in (0, 0.3, 0.6, 4)]
    assert counts[0] == 0
    assert counts[2] == pytest.approx(2 * counts[1], rel=0.1)
    assert counts[2] < counts[3] == len(packets)
