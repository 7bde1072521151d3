import numpy as np
import pytest
from gnuradio.hcm.link.transmitter import Transmitter
from scipy import signal
from support.link import delivered, payloads, waveform


@pytest.mark.parametrize("dimming", [0.05, 0.3, 0.5, 0.8, 0.95])
@pytest.mark.parametrize(
    "settings",
    [{}, {"m": 16}, {"n": 4}, {"n": 2048}, {"pulse": "rect", "sps": 5}, {"swing": 0.6}]
    + [{"drive": drive} for drive in ("hard", "paper", "dcr")],
    ids=str,
)
def test_the_drive_is_in_range_at_the_mean_that_was_asked(settings, dimming):
    sender = Transmitter(dimming=dimming, **settings)
    constant = np.concatenate([sender.frame(bytes([fill]) * 4000) for fill in (0, 255)])
    for drive in (
        constant,
        sender.idle(100_001),
        np.concatenate([sender.frame(b"x") for _ in range(30)]),
    ):
        assert drive.min() >= 0
        assert drive.max() <= 1
        assert drive.mean() == pytest.approx(dimming, abs=0.01)


@pytest.mark.parametrize(
    "settings",
    [{"m": 8}, {"m": 16}, {"m": 64}, {"n": 16}, {"drive": "hard"}, {"m": 4, "drive": "hard"}],
    ids=str,
)
def test_clipping_alone_costs_hardly_a_packet(settings):
    assert len(delivered(waveform(payloads([1500] * 300), **settings))) >= 298


def test_dimming_changes_between_frames_and_loses_none():
    sender, packets, frames = Transmitter(), payloads([800] * 4), []
    for packet, dimming in zip(packets, [0.9, 0.1, 0.5, 0.05], strict=True):
        sender.set_dimming(dimming)
        frames.append(sender.frame(packet))
        assert frames[-1].mean() == pytest.approx(dimming, abs=0.01)
    assert delivered(np.concatenate(frames)) == packets


def test_overhead_is_under_a_tenth_at_1500_bytes():
    assert 1 - 8 * 1500 / (Transmitter().frame(bytes(1500)).size / 2) < 0.1


def test_the_papers_drive_ties_the_swing_to_the_mean():
    payload = Transmitter(drive="paper", dimming=0.3, pulse="rect").idle(1 << 18)
    assert payload.std() == pytest.approx(0.3 / np.sqrt(127), rel=0.01)


def test_dcr_takes_every_symbol_down_to_dark():
    symbols = Transmitter(drive="dcr", dimming=0.2, pulse="rect").idle(25600)[::2].reshape(-1, 128)
    assert np.abs(symbols.min(axis=1)).max() < 1e-6


@pytest.mark.parametrize(("drive", "most"), [("tuned", 0.015), ("hard", 0.03)])
def test_bursty_traffic_does_not_flicker(drive, most):
    """Percent flicker below 200 Hz, at 2 MS/s, through a compressing LED."""
    rng, sender = np.random.default_rng(0), Transmitter(dimming=0.3, drive=drive)
    bursts = [
        part
        for _ in range(20)
        for part in (*map(sender.frame, payloads(rng.integers(1, 1500, 4))), sender.idle(51200))
    ]
    light = np.concatenate(bursts).astype(float)
    light -= 0.1 * light**2
    seen = signal.sosfilt(signal.butter(2, 200, fs=2e6, output="sos"), light - light.mean())
    assert np.ptp(seen) / (2 * light.mean()) < most


def test_idle_signal_is_never_taken_for_a_frame():
    sender = Transmitter()
    parts = [sender.idle(2_000_000), sender.frame(b"between"), sender.idle(7), sender.idle(5000)]
    assert delivered(np.concatenate(parts)) == [b"between"]


def test_the_default_pulse_keeps_to_its_band():
    frequencies, power = signal.welch(waveform(payloads([3000] * 4), m=16), nperseg=512)
    assert power[frequencies > 0.39].sum() < 1e-4 * power.sum()


@pytest.mark.parametrize("length", [0, 16385])
def test_a_packet_of_impossible_length_is_refused(length):
    with pytest.raises(ValueError, match=f"1 to 16384 bytes, not {length}"):
        Transmitter().frame(bytes(length))


def test_settings_that_contradict_each_other_are_refused():
    with pytest.raises(ValueError, match="swing cannot be set with drive 'dcr'"):
        Transmitter(drive="dcr", swing=0.2)
    with pytest.raises(ValueError, match="needs n of at least 128"):
        Transmitter(n=16, drive="hard")


@pytest.mark.parametrize("m", [16, 64])
def test_many_levels_can_be_dimmed_to_any_step_of_a_slider(m):
    sender = Transmitter(m=m)
    for dimming in np.arange(5, 96, 5) / 100:
        sender.set_dimming(dimming)
        assert sender.idle(1 << 14).mean() == pytest.approx(dimming, abs=0.01)
