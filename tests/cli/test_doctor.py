import json
import os
import shutil

import numpy as np
import pytest
from gnuradio import gr
from gnuradio.hcm import _kernels
from support.command import gr_hcm


@pytest.fixture
def tools(tmp_path):
    """A PATH on which the programs that search for radios are stand-ins."""
    for name in "grcc", "gnuradio-companion":
        (tmp_path / name).symlink_to(shutil.which(name))
    finder = tmp_path / "uhd_find_devices"
    finder.write_text(f"#!/bin/sh\n: > '{tmp_path}/asked'\nprintf 'serial: 30A\\033[2J\\n'\n")
    finder.chmod(0o755)
    return os.environ | {"PATH": str(tmp_path), "HOME": str(tmp_path)}


def test_it_reports_versions_and_searches_for_nothing(tools, tmp_path):
    done = gr_hcm("doctor", "--json", env=tools)
    findings = {item["name"]: item for item in json.loads(done.stdout)}
    assert findings["GNU Radio"]["detail"].startswith(gr.version())
    assert findings["NumPy"]["detail"] == np.__version__
    assert findings["SIMD"]["detail"].startswith(_kernels.simd_targets()[0])
    assert {"Companion", "UHD", "Soapy drivers"} <= findings.keys()
    assert all(item["remedy"] for item in findings.values() if item["status"] != "ok")
    assert not (tmp_path / "asked").exists()


def test_probe_shows_what_the_drivers_find_but_escapes_it(tools):
    said = gr_hcm("doctor", "--probe", env=tools).stdout
    assert r"serial: 30A\x1b[2J" in said
    assert "apt install soapysdr-tools" in said


def test_a_broken_package_is_a_fault_with_a_remedy(tools, tmp_path):
    (tmp_path / "soundfile.py").write_text("raise OSError('sndfile library not found')")
    tools["PYTHONPATH"] = f"{tmp_path}:{tools.get('PYTHONPATH', '')}"
    done = gr_hcm("doctor", env=tools)
    assert done.returncode == 1
    assert "sndfile library not found" in done.stdout
    assert "apt install python3-soundfile" in done.stdout
