"""gr_hcm paper, with fewer powers and bits."""

import csv
from functools import partial
from pathlib import Path

import pytest
from gnuradio.hcm.cli import paper
from gnuradio.hcm.lab.paper import study
from scipy import stats

FIGURES = ["waveforms", "distributions", "efficiency", "ber-power", "achievable-snr", "dispersive"]
DOCS = Path(__file__).parents[2] / "docs"


def verdicts(text):
    rows = [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| ")]
    return {row[0]: row[-1] for row in rows}


def test_it_writes_every_figure_and_the_verdicts_of_the_docs(command, monkeypatch):
    monkeypatch.setattr(paper, "_QUICK", {"target_errors": 500, "max_bits": 2e6})
    monkeypatch.setattr(study.Study, "run", partial(study.Study.run, powers=(10, 20, 50, 70)))
    status, output, _ = command("paper --out out --workers 1")
    assert status == 0
    assert {path.stem for path in Path("out").glob("*.png")} == set(FIGURES)
    assert len(list(csv.DictReader(Path("out/points.csv").read_text().splitlines()))) == 4 * 25

    found, documented = (
        verdicts(p.read_text()) for p in (Path("out/claims.md"), DOCS / "paper.md")
    )
    assert set(found) <= set(documented)
    # The others need all the powers, or more bits.
    for words in ("PAPR", "Sinc", "η", "Analysis", "achievable SNR", "tuned DCO-OFDM", "beats ACO"):
        claims = [claim for claim in found if words in claim and "Not in" not in claim]
        assert claims
        assert all(found[claim] == documented[claim] and claim in output for claim in claims)


def test_the_achievable_snr_is_the_argument_of_the_best_ber(monkeypatch):
    monkeypatch.setattr(study, "SNR_NOISE_VAR", study.NOISE_VAR)
    best = min(study.analytic_ber("hcm", power / 2) for power in range(100, 200))
    snr = 10 ** (study.achievable_snr_db("hcm", 1) / 10)
    assert stats.norm.sf(snr**0.5) == pytest.approx(best, rel=0.03)


def test_a_file_is_not_taken_for_the_folder(command):
    Path("notes").write_text("mine")
    status, _, errors = command("paper --out notes")
    assert (status, Path("notes").read_text()) == (2, "mine")
    assert "must name a folder" in errors
