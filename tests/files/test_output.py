import os
import resource
import signal

import pytest
from gnuradio.hcm.files.output import atomic_output


def test_the_file_appears_only_at_the_end(tmp_path):
    with atomic_output(tmp_path / "out", text=True) as file:
        file.write("µ\n")
        assert not (tmp_path / "out").exists()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == ["µ\n".encode()]


def test_an_interruption_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_output(tmp_path / "out") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_failed_write_names_the_file_and_leaves_nothing(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match="out") as caught, atomic_output(tmp_path / "out") as file:
            file.write(bytes(2000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.filename == str(tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_not_overwritten_under_another_name(tmp_path, link):
    (tmp_path / "in").write_text("precious")
    link(tmp_path / "in", tmp_path / "out")
    with (
        pytest.raises(ValueError, match="also an input"),
        atomic_output(tmp_path / "out", [tmp_path / "in"]),
    ):
        pass
    assert (tmp_path / "in").read_text() == "precious"


@pytest.mark.parametrize(("name", "cause"), [(".", "folder"), ("nowhere/out", "does not exist")])
def test_an_impossible_name_is_refused_before_any_work(tmp_path, name, cause):
    with pytest.raises(ValueError, match=cause), atomic_output(tmp_path / name):
        pytest.fail("the work began")


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with atomic_output(tmp_path / "pipe") as file:
        file.write(b"light")
    assert os.read(reader, 10) == b"light"
    os.close(reader)
    assert (tmp_path / "pipe").is_fifo()
