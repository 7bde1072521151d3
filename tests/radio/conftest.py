import subprocess
from pathlib import Path

import pytest
from support.companion import Programs
from support.virtual_led import Light


@pytest.fixture(scope="session")
def programs(tmp_path_factory):
    return Programs(tmp_path_factory.mktemp("examples"))


@pytest.fixture(scope="session")
def soapy_modules(tmp_path_factory):
    folder = tmp_path_factory.mktemp("soapy")
    source = Path(__file__).with_name("virtual_led.cc")
    options = ["-std=c++17", "-O2", "-Wall", "-Wextra", "-shared", "-fPIC"]
    subprocess.run(["g++", *options, source, "-o", folder / "led.so", "-lSoapySDR"], check=True)
    return folder


@pytest.fixture
def only_virtual_devices(soapy_modules, monkeypatch):
    """Hides the machine's own SoapySDR drivers, some of which search the network."""
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(soapy_modules))
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(soapy_modules))


@pytest.fixture
def light(tmp_path, only_virtual_devices):
    return Light(tmp_path / "light")


@pytest.fixture
def sound_card(tmp_path, monkeypatch):
    """ALSA's `tape` plays into the file returned and records from it. `from_4k` discards."""
    tape = tmp_path / "tape.raw"
    (tmp_path / "alsa.conf").write_text(f"""
        pcm.tape {{
            type asym
            playback.pcm {{ type file slave.pcm {{ type null }} file "{tape}" }}
            capture.pcm {{ type file slave.pcm {{ type null }} file "/dev/null" infile "{tape}" }}
        }}
        pcm.from_4k {{ type rate slave {{ pcm {{ type null }} rate 48000 }} }}
    """)
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    monkeypatch.setenv("GR_CONF_AUDIO_AUDIO_MODULE", "alsa")
    return tape
