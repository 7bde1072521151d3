"""Compiles flowgraphs with grcc as a new user would, with nothing in HOME, and runs them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from .reference import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))


class Programs:
    """Every example, compiled. `log` is what grcc printed."""

    def __init__(self, folder):
        self.folder = folder
        home = folder / "home"
        home.mkdir(mode=0o700)
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("XDG_")} | {
            "HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "QT_QPA_PLATFORM": "offscreen",
            "PYTHONUNBUFFERED": "1",
        }
        self.log = self._run(shutil.which("grcc"), "-o", folder, *EXAMPLES)

    def command(self, name, *args):
        return [sys.executable, str(self.folder / f"{name}.py"), *map(str, args)]

    def run(self, name, *args):
        return self._run(*self.command(name, *args)[1:])

    def operate(self, name, scenario, environment=(), **parameters):
        """Opens a Qt example, and has the function of that name in `windows.py` use it."""
        script = Path(__file__).with_name("windows.py")
        return self._run(script, name, scenario, repr(parameters), extra=environment)

    def _run(self, *args, extra=()):
        result = subprocess.run(
            [sys.executable, *map(str, args)],
            cwd=self.folder,
            env=self.environment | dict(extra),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=100,
        )
        assert result.returncode == 0 and "Traceback" not in result.stdout, result.stdout
        return result.stdout
