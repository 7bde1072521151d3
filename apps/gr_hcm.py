#!@Python_EXECUTABLE@
"""Starts gr_hcm. It stands outside the module, to explain why when that cannot be imported."""

import importlib.util
import sys
from pathlib import Path

# CMake fills this in: the way from this script to the module that was installed with it.
MODULE_PATH = "@HCM_BIN_TO_PYTHON@"


def main() -> int:
    try:
        _prefer_own_module()
        from gnuradio import gr, hcm  # noqa: F401
        from gnuradio.hcm.cli.main import main as run
    except KeyboardInterrupt:
        return 130
    except Exception as error:  # a mismatched NumPy raises errors of several types
        reason = str(error).strip().partition("\n")[0]
        print(f"gr_hcm: {sys.executable} cannot load gr-hcm: {reason}", file=sys.stderr)
        print(f"  {_remedy(error)}", file=sys.stderr)
        return 2
    return run()


def _prefer_own_module() -> None:
    folder = (Path(__file__).resolve().parent / MODULE_PATH).resolve()
    if (folder / "gnuradio/hcm").is_dir():
        sys.path.append(str(folder))  # for worker processes
        import gnuradio

        gnuradio.__path__ = [str(folder / "gnuradio"), *gnuradio.__path__]


def _remedy(error: Exception) -> str:
    from importlib import metadata  # slow to import

    if not (importlib.util.find_spec("gnuradio") and importlib.util.find_spec("gnuradio.gr")):
        return (
            "This Python has no GNU Radio. Install GNU Radio 3.10, and make the venv with its "
            "Python: /usr/bin/python3 -m venv --system-site-packages FOLDER"
        )
    numpys = list(metadata.distributions(name="numpy"))
    if len({numpy.version for numpy in numpys}) > 1:
        return (
            f"NumPy {numpys[0].version} hides {numpys[-1].version}, which GNU Radio was built "
            f"for. Remove it: {sys.executable} -m pip uninstall numpy"
        )
    if isinstance(error, ModuleNotFoundError) and error.name and "gnuradio" not in error.name:
        package = error.name.partition(".")[0]
        return f"Install your system's package, on Debian: sudo apt install python3-{package}"
    return "If GNU Radio or Python has been upgraded, build and install gr-hcm again."


if __name__ == "__main__":
    sys.exit(main())
