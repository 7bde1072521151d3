"""Measures the tables of docs/link.md: sensitivity, the iterative receiver's gain, and flicker.

./run python benchmarks/link.py [sensitivity] [gain] [flicker] [--model FILE]
"""

import argparse
import runpy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio.hcm.dsp.channel import Channel, ChannelSettings
from gnuradio.hcm.link.receiver import Receiver
from gnuradio.hcm.link.transmitter import Transmitter
from scipy import signal

# Drive and front end's name → the photocurrent without noise.
Model = Callable[[np.ndarray, str], np.ndarray]

FRONT_ENDS = {
    "cable": ChannelSettings(),
    "bench": ChannelSettings(
        nonlinearity=0.2, samp_rate=25e6, bandwidth=2.5e6, coupling=10e3, clock_ppm=20
    ),
}
PACKETS, REPEATS = 50, 6
# These passes go uncounted, and use up the work that the iterative receiver starts with.
WARM_UPS = 3
SWINGS = (0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7)  # of the dimming level


def own_model(drive: np.ndarray, name: str) -> np.ndarray:
    return Channel(FRONT_ENDS[name]).run(np.pad(drive, 4000, "mean"))


def outside_model(path: str) -> Model:
    names = runpy.run_path(path)
    return lambda drive, name: names["receive"](
        drive, replace(names["PROFILES"][name], snr_db=200, gain=1)
    )


def light(model: Model, name: str, **settings: Any) -> np.ndarray:
    rng, sender = np.random.default_rng(0), Transmitter(**settings)
    return model(np.concatenate([sender.frame(rng.bytes(1500)) for _ in range(PACKETS)]), name)


def bearable_noise_db(samples: np.ndarray, **settings: Any) -> float:
    """The noise variance, in dB, at which a tenth of the packets is lost."""
    noise = np.random.default_rng(1).standard_normal(2 * samples.size, np.float32)
    warm_ups = WARM_UPS if settings.get("iterative", True) else 0

    def too_many_lost(level_db: float) -> bool:
        receiver, lost = Receiver(**settings), 0
        for repeat in range(-warm_ups, REPEATS):
            shifted = noise[1001 * (repeat + warm_ups) :][: samples.size]
            frames = receiver.process(samples + np.float32(10 ** (level_db / 20)) * shifted)
            lost += (repeat >= 0) * (PACKETS - sum(frame.ok for frame in frames))
            if lost > PACKETS * REPEATS / 10:
                return True
        return False

    low, high = -80.0, -4.0
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (low, middle) if too_many_lost(middle) else (middle, high)
    return (low + high) / 2


def sensitivity(model: Model) -> None:
    row("m", "code", "bits per sample", *FRONT_ENDS)
    for m, fec in [(2, "conv"), (2, "none"), (4, "conv"), *((2**k, "none") for k in (2, 3, 4, 6))]:
        snrs = []
        for name in FRONT_ENDS:
            samples = light(model, name, m=m, fec=fec)
            # Short stretches leave out ambient light and its ripple.
            power = (
                samples[8192:][: (samples.size // 4096 - 4) * 4096].reshape(-1, 4096).var(axis=1)
            )
            noise_db = bearable_noise_db(samples)
            snrs.append(
                f"{10 * np.log10(power.mean()) - noise_db:.1f} dB" if noise_db > -79 else ""
            )
        row(m, fec, f"{8 * 1500 / Transmitter(m=m, fec=fec).frame_samples(1500):.2f}", *snrs)


def gain(model: Model) -> None:
    row("front end", "dimming", "MMSE's best drive", "tuned", "hard", "hard, any work")
    for name in FRONT_ENDS:
        for dimming in 0.2, 0.5:
            drives = [{"drive": "dcr"}] + [{"swing": round(s * dimming, 3)} for s in SWINGS]
            drives += [drive | {"pulse": "rect"} for drive in drives]
            levels = [
                bearable_noise_db(light(model, name, dimming=dimming, **drive), iterative=False)
                for drive in drives
            ]
            tuned, hard = (light(model, name, dimming=dimming, drive=d) for d in ("tuned", "hard"))
            rescued = [*map(bearable_noise_db, (tuned, hard)), bearable_noise_db(hard, budget=1e3)]
            gains = [f"{level - max(levels):+.1f} dB" for level in rescued]
            row(name, dimming, drives[int(np.argmax(levels))], *gains)


def flicker(_: Model) -> None:
    """Percent flicker below 200 Hz at 2 MS/s, for bursts of packets 25 ms apart."""
    row("drive", "dimming", "linear LED", "LED with 10% droop")
    for drive in "tuned", "hard":
        for dimming in 0.1, 0.5:
            rng, sender = np.random.default_rng(0), Transmitter(dimming=dimming, drive=drive)
            parts = []
            for _burst in range(40):
                parts += [sender.frame(rng.bytes(size)) for size in rng.integers(1, 1500, 4)]
                parts.append(sender.idle(50_000))
            current, cells = np.concatenate(parts).astype(float), []
            for emitted in current, current - 0.1 * current**2:
                eye = signal.butter(2, 200, fs=2e6, output="sos")
                seen = signal.sosfilt(eye, emitted - emitted.mean())
                cells.append(f"{np.ptp(seen) / (2 * emitted.mean()):.1%}")
            row(drive, dimming, *cells)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    tables = {table.__name__: table for table in (sensitivity, gain, flicker)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=tables)
    parser.add_argument("--model", help="a Python file with receive(drive, front) and PROFILES")
    args = parser.parse_args()
    for name in args.tables:
        tables[name](outside_model(args.model) if args.model else own_model)


if __name__ == "__main__":
    main()
