import doctest
import importlib
import pkgutil

from gnuradio import hcm


def test_the_examples_in_docstrings_run():
    names = [module.name for module in pkgutil.walk_packages(hcm.__path__, "gnuradio.hcm.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 5
    assert not any(result.failed for result in results)
