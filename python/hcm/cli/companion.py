"""What GNU Radio Companion sees of this gr-hcm, and how to show it the rest."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from ..files.output import atomic_output

MODULE = Path(__file__).absolute().parents[1]
BLOCK_FILES = "hcm_*.block.yml"

# Companion may run in another Python than this one, which can be a venv's.
_QUESTIONS = """
import json, os, site
import gnuradio
from gnuradio import gr
from gnuradio.grc.core.Config import Config
modules = [os.path.join(folder, "hcm") for folder in gnuradio.__path__]
settings = gr.paths.userconf() if hasattr(gr, "paths") else gr.userconf_path()
try:
    import gi
    gi.require_version("Gtk", "3.0")
except (ImportError, ValueError):
    gi = None
print(json.dumps([
    [module for module in modules if os.path.exists(os.path.join(module, "__init__.py"))],
    Config(gr.version(), prefs=gr.prefs()).block_paths,
    site.getusersitepackages(),
    os.path.join(settings, "config.conf"),
    bool(gi),
]))
"""


class View(NamedTuple):
    modules: list[str]  # every gr-hcm on its Python's path; the first is imported
    block_folders: list[str]
    user_site: str
    user_settings: str
    has_gtk: bool

    def folders_with_blocks(self) -> list[str]:
        return [folder for folder in self.block_folders if any(Path(folder).rglob(BLOCK_FILES))]


def view() -> View:
    launcher = shutil.which("gnuradio-companion") or shutil.which("grcc")
    if not launcher:
        raise ValueError("gnuradio-companion is not on PATH")
    with Path(launcher).open(errors="replace") as script:
        shebang = re.fullmatch(r"#!\s*(.*python.*)", script.readline().strip())
    python = shebang[1].split() if shebang else [sys.executable]
    answer = subprocess.run([*python, "-c", _QUESTIONS], capture_output=True, text=True, cwd="/")
    if answer.returncode:
        reason = answer.stderr.strip().rpartition("\n")[2]
        raise ValueError(f"{python[-1]} cannot start Companion: {reason}")
    return View(*json.loads(answer.stdout.splitlines()[-1]))


def own_blocks() -> Path | None:
    """The folder with the block definitions that belong to this gr-hcm."""
    prefixes = [Path(sys.argv[0]).resolve().parent.parent, *MODULE.resolve().parents]
    checkout = Path(__file__).resolve().parents[3]
    folders = [checkout / "grc", *(prefix / "share/gnuradio/grc/blocks" for prefix in prefixes)]
    return next((folder for folder in folders if any(folder.glob(BLOCK_FILES))), None)


def register() -> list[str]:
    """Shows this gr-hcm to the user's Python and Companion. Returns what was changed."""
    seen, blocks = view(), own_blocks()
    link = Path(seen.user_site, "gnuradio/hcm")
    changes = []
    if link.resolve() != MODULE.resolve():
        if link.exists() and not link.is_symlink():
            raise ValueError(f"another gr-hcm is installed in {link}; uninstall it first")
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(MODULE)
        changes.append(f"linked {link} to {MODULE}")
    if blocks and _add_block_folder(Path(seen.user_settings), blocks):
        changes.append(f"added {blocks} to local_blocks_path in {seen.user_settings}")
    return changes


def _add_block_folder(settings: Path, folder: Path) -> bool:
    """Edits the one line, since configparser would drop the user's comments."""
    old = settings.read_text("utf-8") if settings.exists() else ""
    if line := re.search(r"^[ \t]*local_blocks_path[ \t]*=([^#\n]*?)[ \t]*(?=#|$)", old, re.M):
        others = [path for path in line[1].strip().split(":") if path]
        others = [path for path in others if not any(Path(path).glob(BLOCK_FILES))]
        setting = f"local_blocks_path = {':'.join([*others, str(folder)])}"
        new = old[: line.start()] + setting + old[line.end() :]
    elif section := re.search(r"^\[grc\].*", old, re.M):
        new = f"{old[: section.end()]}\nlocal_blocks_path = {folder}{old[section.end() :]}"
    else:
        new = f"{old}\n[grc]\nlocal_blocks_path = {folder}\n"
    if new != old:
        settings.parent.mkdir(parents=True, exist_ok=True)
        with atomic_output(settings, text=True) as file:
            file.write(new)
    return new != old
