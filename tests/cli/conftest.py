import copy
from types import SimpleNamespace

import pytest

from semicontour._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, and return its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return command


@pytest.fixture
def jobs(monkeypatch, cells_model):
    """Let `fit` read its input and note it here, but lend it a fitted model to save the time."""
    from semicontour import SemiContour
    from semicontour._inputs import gather

    noted = []

    def fit(self, images, paint, unlabeled=None, *, complete=False, paint_style="auto", progress):
        noted.append(gather(images, paint, unlabeled, complete=complete, style=paint_style))
        vars(self).update(copy.copy(vars(cells_model)))
        return self

    monkeypatch.setattr(SemiContour, "fit", fit)
    return noted
