"""The file in which the two ends of tests/radio/virtual_led.cc meet."""

import struct
from collections import namedtuple

_LAYOUT = struct.Struct("qddff")
State = namedtuple("State", "written rate carrier held peak")


class Light:
    def __init__(self, path):
        self.path = path
        path.write_bytes(bytes(_LAYOUT.size))

    def sender(self, **settings):
        return _arguments(send=self.path, **settings)

    def listener(self, **settings):
        return _arguments(listen=self.path, **settings)

    def state(self):
        """`held` is where the DAC stands once it has stopped, and `peak` the most it was sent."""
        with self.path.open("rb") as file:
            return State(*_LAYOUT.unpack(file.read(_LAYOUT.size)))


def _arguments(**settings):
    return ",".join(f"{key}={value}" for key, value in settings.items())
