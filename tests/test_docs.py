import re
import shlex
import shutil
from pathlib import Path

import pytest

from semicontour._cli import build_parser, main

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def fences(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(text):
    lines = "".join(fences("sh", text)).replace("\\\n", " ").splitlines()
    return [shlex.split(x, comments=True)[1:] for x in lines if x.startswith("semicontour ")]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [p.name for p in PAGES if fences("python", PAGES[p])])
def test_python_examples_run(page, checkout):
    (text,) = (text for path, text in PAGES.items() if path.name == page)
    exec(compile("\n".join(fences("python", text)), page, "exec"), {})


def test_the_command_line_example_runs(checkout):
    for words in commands(PAGES[ROOT / "docs" / "command-line.md"]):
        assert main(words + ["--preset", "quick"] * (words[0] == "train")) == 0
    assert len((checkout / "nuclei.csv").read_text(encoding="utf-8").splitlines()) > 50


def test_every_command_shown_has_valid_flags():
    shown = [words for text in PAGES.values() for words in commands(text)]
    assert len(shown) > 4
    for words in shown:
        build_parser().parse_args(words)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles}
