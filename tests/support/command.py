"""Runs gr_hcm as a user does, in a process of its own."""

import subprocess
import sys

GR_HCM = [sys.executable, "-m", "gnuradio.hcm.cli"]


def gr_hcm(*args, timeout=100, text=True, **options):
    return subprocess.run(
        [*GR_HCM, *map(str, args)], capture_output=True, text=text, timeout=timeout, **options
    )
