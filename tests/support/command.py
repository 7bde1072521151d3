"""Runs gr_hcm as a user does, in a process of its own."""

import contextlib
import subprocess
import sys
import time

GR_HCM = [sys.executable, "-m", "gnuradio.hcm.cli"]


def gr_hcm(*args, timeout=100, text=True, **options):
    return subprocess.run(
        [*GR_HCM, *map(str, args)], capture_output=True, text=text, timeout=timeout, **options
    )


@contextlib.contextmanager
def started(command, **options):
    """A process that runs beside the test, and never outlives it."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*map(str, command)], **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, process, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.05)


def terminated(process):
    """Ends it as `kill` and Companion's stop button do, and returns what it printed."""
    process.terminate()
    return process.communicate(timeout=30)[0]
