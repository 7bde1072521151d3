import json
import signal
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.hcm.cli.main import main


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    """`tx` and `rx` in an empty folder. They run in this process, which saves their start-up."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(*args):
        try:
            status = main(list(map(str, args)))
        except SystemExit as refusal:
            status = refusal.code
        return status, *capsys.readouterr()

    def tx(*options, size=5000, out="drive.f32"):
        (tmp_path / "sent").write_bytes(np.random.default_rng(size).bytes(size))
        status, _, said = run("tx", "sent", "--out", out, *options)
        assert status == 0, said
        return np.fromfile(out, np.float32) if out.endswith(".f32") else out

    def rx(recording, *options):
        if isinstance(recording, np.ndarray):
            recording.astype("F" if np.iscomplexobj(recording) else "f").tofile("capture.f32")
            recording = "capture.f32"
        status, report, said = run("rx", recording, "--out", "got", "--json", *options)
        return SimpleNamespace(status=status, said=said, **json.loads(report or "{}"))

    def arrives(recording, *options):
        result = rx(recording, *options)
        assert result.status == 0, result.said
        assert (tmp_path / "got").read_bytes() == (tmp_path / "sent").read_bytes()
        (tmp_path / "got").unlink()
        return result

    def files():
        return {path.name for path in tmp_path.iterdir()}

    return SimpleNamespace(run=run, tx=tx, rx=rx, arrives=arrives, files=files)
