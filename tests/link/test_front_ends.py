"""The link through the outside model of LED, room, photodiode and ADC."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.link import delivered, payloads, receive, waveform
from support.reference import frontend


def through(drive, profile, seed=0, **changes):
    return frontend().receive(drive, replace(frontend().PROFILES[profile], **changes), seed)


@pytest.mark.parametrize("profile", ["cable", "bench", "factory", "soundcard"])
@pytest.mark.parametrize("drive", ["tuned", "hard", "paper", "dcr"])
def test_every_drive_crosses_every_profile(profile, drive):
    packets = payloads([1, 1500, 300])
    frames, _ = receive(through(waveform(packets, drive=drive), profile))
    assert [frame.payload for frame in frames] == packets
    assert frames[1].clock_ppm == pytest.approx(frontend().PROFILES[profile].clock_ppm, abs=3)
    assert frames[1].snr_db == pytest.approx(25, abs=2)


@pytest.mark.parametrize(("fec", "snr_db"), [("none", 12), ("conv", 3)])
def test_sensitivity(fec, snr_db):
    packets = payloads([1500] * 30)
    frames, stats = receive(
        through(waveform(packets, fec=fec), "cable", snr_db=snr_db), iterative=False
    )
    assert stats.frames == 30
    assert stats.packets_ok >= 27
    assert np.mean([frame.snr_db for frame in frames]) == pytest.approx(snr_db, abs=0.5)


def test_preamble_and_header_outlast_the_coded_payload():
    _, stats = receive(through(waveform(payloads([1] * 100), fec="conv"), "cable", snr_db=-1))
    assert stats.frames >= 99


@pytest.mark.parametrize("ppm", [-300, 300])
@pytest.mark.parametrize(
    ("snr_db", "link"), [(4, {"fec": "conv"}), (13, {"n": 4096}), (48, {"m": 64})], ids=str
)
def test_the_clock_is_followed_through_the_longest_packet(ppm, snr_db, link):
    packets = payloads([16384])
    samples = through(waveform(packets, **link), "cable", clock_ppm=ppm, snr_db=snr_db)
    assert delivered(samples, iterative=False) == packets


@pytest.mark.parametrize(
    ("profile", "changes", "link"),
    [
        ("soundcard", {"ambient": 30}, {}),
        ("bench", {"coupling_cutoff": 260e3}, {}),
        ("bench", {"led_cutoff": 200e3}, {}),
        ("bench", {"compression": 0.45}, {"m": 4}),
        ("bench", {"compression": 0.45}, {"drive": "hard"}),
        ("bench", {"snr_db": 40}, {"m": 16}),
        ("factory", {}, {"n": 4, "m": 4}),
        ("soundcard", {}, {"n": 4096, "m": 4}),
        ("bench", {}, {"pulse": "rect"}),
    ],
    ids=str,
)
def test_harsher_front_ends(profile, changes, link):
    packets = payloads([1500] * 4)
    assert delivered(through(waveform(packets, **link), profile, **changes)) == packets


@pytest.mark.parametrize("dimming", [0.2, 0.5])
def test_the_hard_drive_works_in_noise_4_db_past_what_mmse_bears(dimming):
    packets = payloads([1500] * 10)
    sigma = {0.2: 10 ** (-32 / 20), 0.5: 10 ** (-26 / 20)}[dimming]

    def count(iterative, **link):
        light = through(waveform(packets, dimming=dimming, **link), "bench", snr_db=200, gain=1)
        noise = np.random.default_rng(0).standard_normal(light.size)
        return len(delivered(light + sigma * noise, iterative=iterative))

    assert count(True, drive="hard") == 10
    assert max(count(False, swing=share * dimming) for share in (0.4, 0.5, 0.6)) <= 1


@settings(max_examples=60)
@given(
    front=st.fixed_dictionaries(
        {
            "snr_db": st.floats(22, 60),
            "compression": st.floats(0, 0.2),
            "led_cutoff": st.none() | st.floats(1.5e6, 12e6),
            "coupling_cutoff": st.none() | st.floats(1e2, 1e5),
            "clock_ppm": st.floats(-300, 300),
            "gain": st.builds(lambda s, e: s * 10**e, st.sampled_from([-1, 1]), st.floats(-4, 3)),
            "ambient": st.floats(0, 20),
            "adc_bits": st.none() | st.integers(12, 16),
        }
    ),
    link=st.fixed_dictionaries(
        {
            "n": st.sampled_from([8, 128, 512]),
            "fec": st.sampled_from(["none", "conv"]),
            "dimming": st.floats(0.05, 0.95),
        }
    ),
    lengths=st.lists(st.integers(1, 1500), min_size=1, max_size=3),
    chunk=st.integers(50, 50_000),
    seed=st.integers(0, 1000),
)
def test_random_front_ends_packets_and_chunks(front, link, lengths, chunk, seed):
    packets = payloads(lengths, seed)
    assert (
        delivered(through(waveform(packets, **link), "cable", seed, **front), chunk=chunk)
        == packets
    )
