"""The faults that GNU Radio modules are known for, each prevented in the shared base classes."""

import gc
import time
import weakref

import numpy as np
import pytest
from gnuradio import blocks, gr, hcm
from support.flowgraphs import run, run_tagged, source, tag

TAPS = [0.5, 0.3, 0.2]


def bits(count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def transmit_chain(n, m, sps=2, shape="rrc"):
    return [
        hcm.mapper(n, m),
        hcm.modulator(n, "reduced"),
        hcm.interleaver(hcm.random_permutation(n, 1)),
        hcm.cp_insert(n, 3),
        hcm.pulse_shaper(sps, shape, bias=n),
        hcm.led_clipper(4 * n),
    ]


def receive_chain(n, m, sps=2, shape="rrc"):
    return [
        hcm.matched_filter(sps, shape),
        hcm.cp_remove(n, 3),
        hcm.mmse_equalizer(n, [1], 0.01, m),
        hcm.deinterleaver(hcm.random_permutation(n, 1)),
        hcm.demodulator(n),
    ]


def whole_chain(n, m, *pulse):
    return [*transmit_chain(n, m, *pulse), *receive_chain(n, m, *pulse), hcm.demapper(n, m)]


def test_unreferenced_blocks_survive_collection_and_are_freed_with_the_flowgraph():
    sent, sink, top = bits(7 * 50), blocks.vector_sink_b(), gr.top_block()
    chain = whole_chain(8, 2)
    alive = [weakref.ref(block) for block in chain]
    top.connect(source(sent), *chain, sink)
    del chain
    gc.collect()
    top.run()
    assert sink.data() == sent.tolist()
    del top
    gc.collect()
    assert [block() for block in alive] == [None] * len(alive)


def test_blocks_inside_an_unreferenced_hier_block_survive_collection():
    inner = gr.hier_block2("inner", gr.io_signature(1, 1, 1), gr.io_signature(1, 1, 1))
    inner.connect(inner, hcm.mapper(8, 2), hcm.demapper(8, 2), inner)
    sink, top = blocks.vector_sink_b(), gr.top_block()
    top.connect(source(bits(70)), inner, sink)
    del inner
    gc.collect()
    top.run()
    assert sink.data() == bits(70).tolist()


def test_an_exception_is_logged_and_ends_an_endless_flowgraph(capfd):
    top, mapper = gr.top_block(), hcm.mapper(8, 2)
    top.connect(blocks.vector_source_b([0xA5], True), mapper, blocks.null_sink(32))
    top.run()
    assert "unpack packed bytes" in str(mapper.error)
    assert "unpack packed bytes" in "".join(capfd.readouterr())


@pytest.mark.parametrize("shape", ["sinc", "rrc", "rect"])
@pytest.mark.parametrize(
    ("n", "m", "symbols"), [(4, 2, 1), (8, 64, 2), (128, 16, 9), (4096, 64, 3)]
)
def test_every_bit_of_a_finite_stream_arrives(n, m, symbols, shape):
    sent = bits(symbols * (n - 1) * int(np.log2(m)))
    np.testing.assert_array_equal(run(sent, *whole_chain(n, m, 3, shape), out=np.uint8), sent)


def test_an_unfinished_symbol_is_filled_with_zeros():
    received = run(np.ones(9, np.uint8), hcm.mapper(8, 2), hcm.demapper(8, 2), out=np.uint8)
    assert received.tolist() == [1] * 9 + [0] * 5


def test_an_empty_stream_ends():
    assert run(bits(0), *whole_chain(8, 2), out=np.uint8).size == 0


@pytest.mark.parametrize("chunk", [1, 7, 1000])
@pytest.mark.parametrize("shape", ["sinc", "rect"])
def test_output_does_not_depend_on_the_chunks(chunk, shape):
    def soft_levels(**options):
        chain = [*transmit_chain(16, 4, 3, shape), *receive_chain(16, 4, 3, shape)]
        return run(bits(30 * 40), *chain, **options)

    np.testing.assert_array_equal(soft_levels(chunk=chunk), soft_levels())


@pytest.mark.parametrize("chunk", [5, 100_000])
def test_tags_land_on_the_start_of_their_symbol(chunk):
    tags = [tag(offset, "mark", offset) for offset in (0, 6, 7, 300, 699)]
    _, on_air = run_tagged(bits(700), *transmit_chain(8, 2), tags=tags, chunk=chunk)
    assert on_air == [(offset // 7 * 22, "mark", offset) for offset in (0, 6, 7, 300, 699)]
    _, back = run_tagged(bits(700), *whole_chain(8, 2), out=np.uint8, tags=tags, chunk=chunk)
    assert back == [(offset // 7 * 7, "mark", offset) for offset in (0, 6, 7, 300, 699)]


def test_the_largest_symbols_fit_between_stock_blocks():
    n, m = 4096, 64
    chain = []
    for block in whole_chain(n, m, 8, "rect"):
        chain += [block, blocks.copy(block.output_signature().sizeof_stream_item(0))]
    sent = bits(5 * 4095 * 6)
    np.testing.assert_array_equal(run(sent, *chain, out=np.uint8), sent)


def test_a_reader_that_stops_ends_an_endless_flowgraph():
    top, sink = gr.top_block(), blocks.vector_sink_b()
    endless = blocks.vector_source_b([1, 0, 0], True)
    top.connect(endless, *whole_chain(8, 2), blocks.head(1, 3000), sink)
    top.run()
    assert sink.data() == [1, 0, 0] * 1000


def test_a_slow_reader_leaves_little_waiting_in_the_buffer():
    top, clipper, throttle = gr.top_block(), hcm.led_clipper(1), blocks.throttle(4, 48e3)
    top.connect(blocks.null_source(4), clipper, throttle, blocks.null_sink(4))
    top.start()
    while throttle.nitems_read(0) < 24_000:
        time.sleep(0.01)
    waiting = clipper.nitems_written(0) - throttle.nitems_read(0)
    top.stop()
    top.wait()
    assert waiting < 8192  # a stock buffer holds 16,384


def test_a_flowgraph_runs_again():
    sent, sink, top = bits(70), blocks.vector_sink_b(), gr.top_block()
    again = source(sent, [tag(7, "mark", 1)])
    top.connect(again, *whole_chain(8, 2), sink)
    top.run()
    again.rewind()
    top.run()
    assert sink.data() == 2 * sent.tolist()
