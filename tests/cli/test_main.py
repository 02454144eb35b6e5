import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import tifffile
from numpy.testing import assert_array_equal

import semicontour
from semicontour._cli import COMMANDS, build_parser, measure


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "semicontour", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "tqdm", "napari"}


def test_every_flag_is_in_the_manual(capsys):
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text("utf-8")
    for name in COMMANDS:
        with pytest.raises(SystemExit):
            build_parser().parse_args([name, "--help"])
        usage = capsys.readouterr().out.partition("\n\n")[0]
        flags = {word.strip("[]") for word in usage.split() if word.lstrip("[").startswith("--")}
        section = manual.partition(f"\n## {name}\n")[2].partition("\n## ")[0]
        assert flags
        assert [flag for flag in flags if flag not in section] == [], name


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (semicontour.InputError("a.tif is\nodd."), 1, "a.tif is odd."),
        (OSError(28, "No space left on device", "t.csv"), 1, "t.csv: No space left on device."),
        (MemoryError(), 1, "Out of memory."),
        (KeyboardInterrupt(), 130, "Interrupted. Files that were finished are whole."),
    ],
)
def test_a_failure_is_one_line(error, status, message, run, monkeypatch):
    def fail(args):
        raise error

    monkeypatch.setattr(measure, "run", fail)
    done = run("measure", "a.tif", "--out", "t.csv")
    assert (done.status, done.err) == (status, f"semicontour: error: {message}\n")


UNWRITABLE = """
import os, sys, semicontour
from semicontour._cli import main

for folder in os.path.dirname(semicontour.__file__), os.path.expanduser("~"):
    try:
        os.mkdir(os.path.join(folder, "probe"))
    except PermissionError:
        continue
    sys.exit(f"{folder} can be written")
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")
def test_an_install_and_a_home_that_cannot_be_written(cells_model, make_cells, tmp_path):
    prefix = []
    if os.geteuid() == 0:  # root obeys modes only without this capability
        if not shutil.which("setpriv"):
            pytest.skip("needs setpriv when run as root")
        prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    locked = tmp_path / "locked"
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(semicontour.__file__).parent, locked / "semicontour", ignore=skipped)
    image = make_cells((48, 48), seed=1).image
    tifffile.imwrite(tmp_path / "a.tif", image)
    cells_model.save(tmp_path / "m")
    env = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_CACHE", "XDG_"))}
    env |= {"HOME": str(locked), "PYTHONPATH": str(locked), "NUMBA_OPT": "0"}  # compiles sooner

    folders = [locked, *(path for path in locked.rglob("*") if path.is_dir())]
    try:
        for folder in folders:
            folder.chmod(0o555)
        command = [*prefix, sys.executable, "-c", UNWRITABLE, "predict", "m", "a.tif", "--out", "."]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert done.returncode == 0, done.stderr
    assert_array_equal(tifffile.imread(tmp_path / "a_segments.tif"), cells_model.predict(image))
