# The C++ extension. Its signatures are in bindings/, and only `blocks` calls it.
from typing import Any

def __getattr__(name: str) -> Any: ...
