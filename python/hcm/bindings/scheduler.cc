// What GNU Radio knows about a block but does not show to Python. The block is found by its name,
// so no pybind11 type is shared with GNU Radio's own bindings.
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <pybind11/pybind11.h>

#include <utility>

namespace py = pybind11;

namespace {

class BlockProbe {
public:
    explicit BlockProbe(const std::string& symbol_name)
        : block_(std::dynamic_pointer_cast<gr::block>(
              global_block_registry.block_lookup(pmt::intern(symbol_name)))) {}

    // Python's wrapper is one owner; each flowgraph that holds the block adds more.
    long owners() const { return block_.use_count(); }

    // True once nothing will follow the items that wait at the input.
    bool input_ends_within(int items) const {
        const auto reader = detail()->input(0);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return reader->done() && reader->items_available() <= items;
    }

    // Items that the slowest reader has yet to take.
    int output_backlog() const {
        const auto buffer = detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return buffer->bufsize() - 1 - buffer->space_available();
    }

    bool output_abandoned() const {
        const auto buffer = detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return buffer->done();
    }

    // The most items that any reader declares it needs for one call.
    double output_demand() const {
        const auto buffer = detail()->output(0);
        double most = 1;
        for (size_t i = 0; i < buffer->nreaders(); ++i) {
            const auto reader = buffer->reader(i)->link();
            const double needed = reader->output_multiple() / reader->relative_rate();
            most = std::max(most, needed + reader->history());
        }
        return most;
    }

private:
    gr::block_detail_sptr detail() const {
        const auto detail = gr::block_sptr(block_)->detail();
        if (!detail) throw std::runtime_error("the block is not in a started flowgraph");
        return detail;
    }

    std::weak_ptr<gr::block> block_;
};

py::memoryview port_memory(const py::capsule& address, py::ssize_t size) {
    return py::memoryview::from_memory(address.get_pointer(), size);
}

// GNU Radio makes and frees a Python thread state around every call into a block, which costs an
// mmap and a munmap. One more reference keeps the state for as long as the block runs.
thread_local bool holds_thread_state = false;

void hold_thread_state(bool hold) {
    if (std::exchange(holds_thread_state, hold) == hold) return;
    if (hold)
        PyGILState_Ensure();
    else
        PyGILState_Release(PyGILState_LOCKED);
}

}  // namespace

PYBIND11_MODULE(_scheduler, m) {
    m.def("port_memory", port_memory);
    m.def("hold_thread_state", hold_thread_state);
    py::class_<BlockProbe>(m, "BlockProbe")
        .def(py::init<const std::string&>())
        .def("owners", &BlockProbe::owners)
        .def("input_ends_within", &BlockProbe::input_ends_within)
        .def("output_backlog", &BlockProbe::output_backlog)
        .def("output_abandoned", &BlockProbe::output_abandoned)
        .def("output_demand", &BlockProbe::output_demand);
}
