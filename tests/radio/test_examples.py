import math
import re

import pytest
import yaml
from scipy import stats
from support.companion import EXAMPLES


def test_every_example_compiles_without_a_warning(programs):
    assert not re.search("warning|error", programs.log, re.IGNORECASE), programs.log
    for example in EXAMPLES:
        compile((programs.folder / f"{example.stem}.py").read_text(), example.name, "exec")


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_every_example_has_a_note_and_only_parameters_that_its_hcm_blocks_know(example):
    blocks = yaml.safe_load(example.read_text())["blocks"]
    assert any(block["id"] == "note" and block["parameters"]["comment"] for block in blocks)
    for block in (block for block in blocks if block["id"].startswith("hcm_")):
        spec = yaml.safe_load((example.parents[1] / f"grc/{block['id']}.block.yml").read_text())
        known = {parameter["id"] for parameter in spec.get("parameters", [])}
        built_in = {"affinity", "alias", "comment", "maxoutbuf", "minoutbuf"}
        assert set(block["parameters"]) <= known | built_in  # Companion drops others silently


def test_the_headless_example_measures_the_closed_form(programs):
    printed = programs.run("paper_ber", "--power", 40, "--max-errors", 2000)
    errors, bits = (
        int(count.replace(",", ""))
        for count in re.search(r"([\d,]+) errors in ([\d,]+) bits", printed).groups()
    )
    theory = stats.norm.sf(2 * 40 / 127 * math.sqrt(128) / (2 * math.sqrt(2)))
    assert errors >= 2000 and errors / bits == pytest.approx(theory, rel=0.1)


def test_the_sliders_of_the_papers_chain_move_its_ber(programs):
    programs.operate("paper_chain", "paper_chain")
