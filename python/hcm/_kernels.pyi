# The C++ extension. Its signatures are in bindings/, and only `dsp` and `link` call it.
from typing import Any

def __getattr__(name: str) -> Any: ...
