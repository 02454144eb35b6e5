"""Run the demo or the tests from a fresh clone. Only Python 3.11 or later is needed.

python run.py demo [--out DIR]    the sample in napari; with --out or no display, to files
python run.py test [ARGS]         the tests, in two processes; or pytest with ARGS
python run.py develop             only set up, with the linters too

Packages go into .venv beside this file. On Linux, the system libraries that Qt needs and Xvfb are
installed with apt-get if they are missing.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from ctypes.util import find_library
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LINUX = sys.platform == "linux"

# What to look for, and the Debian package that brings it.
QT_LIBRARIES = {
    "GL": "libgl1",
    "EGL": "libegl1",
    "glib-2.0": "libglib2.0-0",
    "dbus-1": "libdbus-1-3",
    "fontconfig": "libfontconfig1",
    "xkbcommon-x11": "libxkbcommon-x11-0",
    "xcb-cursor": "libxcb-cursor0",
    "xcb-icccm": "libxcb-icccm4",
    "xcb-keysyms": "libxcb-keysyms1",
    "xcb-shape": "libxcb-shape0",
}
XVFB_PROGRAMS = {"xvfb-run": "xvfb", "xauth": "xauth"}


def call(*command, **options):
    """Show and run a command, and stop if it fails."""
    print("+", *command, flush=True)
    if status := subprocess.call(command, **options):
        sys.exit(status)


def install_system_packages(*, xvfb):
    if not LINUX:
        return
    missing = [package for name, package in QT_LIBRARIES.items() if not find_library(name)]
    if xvfb:
        missing += [package for name, package in XVFB_PROGRAMS.items() if not shutil.which(name)]
    if not missing:
        return
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    if not all(map(shutil.which, [*as_root, "apt-get"])):
        print("If Qt fails to start, install your system's equivalents of:", *missing)
        return
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    call(*apt, "update")
    call(*apt, "install", "--no-install-recommends", *missing)


def install_project(extra):
    """Install the project in .venv, unless nothing that the install copies has changed."""
    copied = [ROOT / "pyproject.toml", ROOT / "napari.yaml", *sorted(ROOT.glob("sample_data/**/*"))]
    contents = b"".join(path.read_bytes() for path in copied if path.is_file())
    state = f"{hashlib.sha256(contents).hexdigest()} {ROOT}"
    stamp = VENV / f"installed-{extra or 'core'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text("utf-8") == state:
        return
    if not (PYTHON.exists() and any(VENV.glob("installed-*"))):
        call(sys.executable, "-m", "venv", "--clear", VENV)
    pip = [PYTHON, "-m", "pip", "--disable-pip-version-check", "install", "--no-compile"]
    call(*pip, "--editable", f".[{extra}]" if extra else ".", cwd=ROOT)
    stamp.write_text(state, "utf-8")


def demo(*arguments):
    display = not LINUX or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    window = display and not any(argument.startswith("--out") for argument in arguments)
    if window:
        install_system_packages(xvfb=False)
    install_project("all" if window else "")
    call(PYTHON.with_stem("semicontour"), "demo", *arguments)


def develop():
    install_system_packages(xvfb=True)
    install_project("dev")


def test(*arguments):
    develop()
    screen = []
    if LINUX and shutil.which("xvfb-run"):
        screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24"]
        os.environ["QT_QPA_PLATFORM"] = "xcb"  # also on a Wayland desktop
    arguments = arguments or ("--numprocesses=2", "--dist=loadgroup")
    call(*screen, PYTHON, "-m", "pytest", *arguments, cwd=ROOT)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This needs Python 3.11 or later; found {sys.version.split()[0]}.")
    commands = {"demo": demo, "test": test, "develop": develop}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])
