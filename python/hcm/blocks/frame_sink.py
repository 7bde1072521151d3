"""What the blocks that read the receiver's `frames` port share."""

from typing import Any

import pmt

from ..link.frame import raw_errors
from .base import Block

_FRAMES = pmt.intern("frames")


class FrameMessage:
    """A message from that port as a `link.frame.Frame`. A field is converted when it is read."""

    def __init__(self, message: Any) -> None:
        if not pmt.is_pair(message) or not pmt.is_dict(pmt.car(message)):
            raise ValueError("a message is no frame")
        self._message = message

    @property
    def payload(self) -> bytes:
        return bytes(pmt.u8vector_elements(pmt.cdr(self._message)))

    def __getattr__(self, field: str) -> Any:
        value = pmt.dict_ref(pmt.car(self._message), pmt.intern(field), pmt.PMT_NIL)
        if pmt.is_null(value):
            raise ValueError(f"a message has no {field!r}")
        return pmt.to_python(value)

    def raw_errors(self, sent: bytes) -> tuple[int, int]:
        return raw_errors(self.decisions, sent)


class FrameSink(Block):
    """Subclasses implement `_take`."""

    def __init__(self, name: str) -> None:
        super().__init__(name, [], None)
        self._complained = False
        self._on_message("frames", self._on_frame)

    def _take(self, frame: Any) -> None:
        raise NotImplementedError

    def _backlog(self) -> int:
        return self.gateway.nmsgs(_FRAMES)

    def _on_frame(self, message: Any) -> None:
        try:
            self._take(FrameMessage(message))
        except ValueError as error:
            if not self._complained:
                self._log_error(f"{error}: connect this block to the receiver's frames port")
            self._complained = True
        except Exception as error:
            self._fail(error)

    def stop(self) -> bool:
        # The scheduler may hand over the receiver's end before its last messages.
        while self._backlog():
            self._on_frame(self.gateway.delete_head_nowait(_FRAMES))
        return super().stop()
