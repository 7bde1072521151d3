"""The outside front-end model and rooms, where a `shared` folder lies beside the checkout."""

import importlib.util
import sys
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def shared_file(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the outside reference ../shared/{name} is not present")
    return SHARED / name


@cache
def frontend():
    spec = importlib.util.spec_from_file_location("frontend", shared_file("frontend.py"))
    module = sys.modules["frontend"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
