"""Flowgraphs that are started, stopped, rewired and adjusted again and again."""

import gc
import os
import threading
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, hcm
from support.flowgraphs import source

CYCLES = 200


def resources():
    gc.collect()
    resident_kb = (
        int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") // 1024
    )
    return np.array(
        [*(len([*Path("/proc/self", kind).iterdir()]) for kind in ("task", "fd")), resident_kb]
    )


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def payloads(store):
    messages = map(store.get_message, range(store.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages]


def test_a_link_is_stopped_and_rewired_200_times_and_leaks_nothing(capfd):
    top, sender, receiver = gr.top_block(), hcm.transmitter(idle=True), hcm.receiver()
    channel, store = hcm.optical_channel(1e-4), blocks.message_debug()
    top.connect(sender, channel, receiver)
    top.msg_connect(receiver, "pdus", store, "store")
    sent = [f"packet {cycle}".encode() for cycle in range(2 * CYCLES)]

    def cross(index):
        sender.send(sent[index])
        wait_until(lambda: store.num_messages() > index)

    try:
        for cycle in range(CYCLES):
            top.start()
            cross(2 * cycle)
            top.lock()
            top.disconnect(sender, channel, receiver)
            channel = hcm.optical_channel(1e-4, [1, 0.3], gain=1 + cycle % 3, seed=cycle)
            top.connect(sender, channel, receiver)
            top.unlock()
            cross(2 * cycle + 1)
            top.stop()
            top.wait()
            if cycle == 20:
                settled = resources()
    finally:
        top.stop()
        top.wait()
    assert payloads(store) == sent
    assert capfd.readouterr() == ("", "")
    threads, files, resident_kb = resources() - settled
    assert threads <= 0
    assert files <= 0
    assert resident_kb < 20_000


def test_sliders_move_from_another_thread_and_no_bit_is_hurt():
    n, taps, order = 64, [0.8, 0.2], hcm.random_permutation(64)
    bits = np.random.default_rng(0).integers(0, 2, 63 * 20_000, np.uint8)
    modulator, clipper = hcm.modulator(n), hcm.led_clipper(100)
    channel, equalizer = hcm.optical_channel(0, taps, p_max=100), hcm.mmse_equalizer(n, taps, 0)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(
        *(source(bits), hcm.mapper(n, 2), modulator, hcm.interleaver(order), hcm.cp_insert(n, 1)),
        *(clipper, channel, hcm.cp_remove(n, 1), equalizer, hcm.deinterleaver(order)),
        *(hcm.demodulator(n), hcm.demapper(n, 2), sink),
    )
    runner, rng, moves = threading.Thread(target=top.run, args=[4096]), np.random.default_rng(1), 0
    runner.start()
    while runner.is_alive():
        modulator.set_dc(str(rng.choice(["plain", "reduced", "raised"])))
        clipper.set_p_max(rng.uniform(64, 100))
        channel.set_noise_var(rng.uniform(0, 0.05))
        equalizer.set_noise_var(rng.uniform(0, 0.05))
        equalizer.set_taps([0.8, rng.uniform(0.19, 0.21)])
        moves += 1
    assert moves > 1
    np.testing.assert_array_equal(sink.data(), bits)
