"""Runs blocks between a stock source and a stock sink."""

import numpy as np
import pmt
from gnuradio import blocks, gr

_SOURCES = {"u": blocks.vector_source_b, "f": blocks.vector_source_f, "c": blocks.vector_source_c}
_SINKS = {"u": blocks.vector_sink_b, "f": blocks.vector_sink_f, "c": blocks.vector_sink_c}


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def source(data, tags=()):
    """uint8, real or complex data; each row of a 2-D array is one vector item."""
    data = np.asarray(data)
    kind = data.dtype.kind if data.dtype.kind in "uc" else "f"
    width = data.shape[1] if data.ndim == 2 else 1
    return _SOURCES[kind](data.ravel().tolist(), False, width, list(tags))


def run_tagged(data, *chain, out=np.float32, tags=(), chunk=10_000_000):
    """Returns the output and its tags as (offset, key, value). `chunk` limits each call."""
    out = np.dtype(out)
    width = chain[-1].output_signature().sizeof_stream_item(0) // out.itemsize
    sink = _SINKS[out.kind](width)
    top = gr.top_block()
    top.connect(source(data, tags), *chain, sink)
    top.run(chunk)
    values = np.array(sink.data(), out)
    found = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return (values.reshape(-1, width) if width > 1 else values), found


def run(data, *chain, **options):
    return run_tagged(data, *chain, **options)[0]
