"""The manual's commands and code run, its links lead somewhere, and it names the whole public surface."""

import json
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import chainmech as cm
from chainmech.cli.main import COMMANDS

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python|toml file=\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.fixture
def checkout(tmp_path):
    for name in ("data", "fit", "fem"):
        shutil.copytree(ROOT / name, tmp_path / name)
    yield tmp_path
    plt.close("all")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(text(page))], ids=lambda page: page.name
)
def test_a_pages_blocks_run_in_order(page, checkout, cli):
    names = {}
    for kind, body in BLOCK.findall(text(page)):
        if kind == "python":
            exec(compile(body, page.name, "exec"), names)
        elif kind == "console":
            for line in re.findall(r"^\$ chainmech (.*)", body, re.MULTILINE):
                run = cli(*shlex.split(line, comments=True))
                assert run.status == 0, f"{line}\n{run.err}"
        else:
            (checkout / kind.partition("=")[2]).write_text(body, encoding="utf-8")


def test_the_notebook_runs(checkout, monkeypatch):
    (checkout / "docs").mkdir()
    monkeypatch.chdir(checkout / "docs")
    names = {}
    for cell in json.loads(text(ROOT / "docs/tutorial.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["result"].rupture_stretch > 1 and "<img" in names["result"]._repr_html_()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_has_every_public_name_and_command():
    reference = text(ROOT / "docs/reference.md")
    assert [name for name in (*cm.__all__, *COMMANDS) if f"`{name}`" not in reference] == []
    assert all(callable(getattr(cm, name)) for name in cm.__all__)
