"""Keeps a Python block alive for as long as a flowgraph holds its C++ half.

GNU Radio's C++ side calls the Python object without owning it, so a block that is made inside
`connect(...)` would otherwise be freed while the scheduler still uses it.
"""

import gc
from typing import Any

_orphans: dict[int, tuple[Any, Any]] = {}


def adopt_if_connected(block: Any, probe: Any) -> None:
    """Called as the last Python reference to `block` goes."""
    if probe.owners() > 1:
        _orphans[id(block)] = (block, probe)
        # Not before it is needed, since Python drops a Ctrl-C that lands in such a callback.
        if _release_unconnected not in gc.callbacks:
            gc.callbacks.append(_release_unconnected)


def _release_unconnected(phase: str, info: dict[str, int]) -> None:
    for key, (_, probe) in _orphans.copy().items():
        if probe.owners() <= 1:
            _orphans.pop(key, None)
