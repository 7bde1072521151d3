import numpy as np
import pytest
from gnuradio import hcm
from gnuradio.hcm.files.interleavers import save_interleaver
from scipy.io import savemat
from support.reference import ROOT

ORDER = [7, 4, 6, 5, 2, 3, 0, 1]


@pytest.mark.parametrize("name", ["interleaver-v1.txt", "interleaver-v1.json"])
def test_version_1_is_pinned_and_a_newer_one_refused(tmp_path, name):
    stored = ROOT / "tests/data" / name
    assert hcm.load_interleaver(stored) == ORDER
    save_interleaver(tmp_path / name, ORDER, "a sample")
    assert (tmp_path / name).read_text() == stored.read_text()
    newer = stored.read_text().replace("version 1", "version 2").replace('n": 1', 'n": 2')
    (tmp_path / name).write_text(newer)
    with pytest.raises(ValueError, match=r"version 2 .* upgrade"):
        hcm.load_interleaver(tmp_path / name)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("separator", [",", ", ", ";", " ", "\t", "\r\n", ".0\n", ",0;"])
@pytest.mark.parametrize(("title", "encoding"), [("", "utf-8-sig"), ("order\n", "utf-16")])
def test_plain_lists(tmp_path, first, separator, title, encoding):
    text = title + separator.join(str(index + first) for index in ORDER)
    (tmp_path / "p.csv").write_bytes(text.encode(encoding))
    assert hcm.load_interleaver(tmp_path / "p.csv") == ORDER


def test_numbered_rows_and_binary_files(tmp_path):
    (tmp_path / "p.csv").write_text("".join(f"{k},{index}\n" for k, index in enumerate(ORDER)))
    (tmp_path / "q.csv").write_text("".join(f"{index},{k}\n" for k, index in enumerate(ORDER)))
    np.save(tmp_path / "p.npy", ORDER)
    savemat(tmp_path / "p.mat", {"p": np.add(ORDER, 1.0)})
    assert [hcm.load_interleaver(path) for path in tmp_path.iterdir()] == [ORDER] * 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 1 3", "lacks 2"),
        ("1 2 2 4", "lack 3"),
        ("0 1 2", "power of two"),
        ("0 1.5 2 3", "lacks 1"),
        ("# gr-hcm interleaver, version 1, n = 8\n1\n0\n3\n2\n", "8 entries, not 4"),
        ('{"permutation": [0, 1', "cut short"),
        ('{"taps": [1]}', 'no "permutation"'),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, cause):
    (tmp_path / "p.txt").write_text(text)
    with pytest.raises(ValueError, match=rf"p\.txt: .*{cause}"):
        hcm.load_interleaver(tmp_path / "p.txt")
