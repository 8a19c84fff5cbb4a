"""Every Python block in the README and the manual runs, a page at a time, in an empty folder."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from helpers import skipped_without_the_encoder

import skdfe

ROOT = Path(__file__).parents[1]
BLOCKS = {
    page.name: blocks
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (blocks := re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))
}


@pytest.mark.parametrize("page", BLOCKS)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    plt.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in BLOCKS[page]:
        with skipped_without_the_encoder("openai/" in block):
            exec(compile(block, page, "exec"), names)
    plt.close("all")
    assert capsys.readouterr().out or list(tmp_path.iterdir()), "the examples show nothing"


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text("utf-8")))
    modules = [
        skdfe,
        skdfe.base,
        skdfe.augmentation,
        skdfe.recipes,
        skdfe.datasets,
        skdfe.evaluation,
        skdfe.continuous,
        skdfe.hmm,
        skdfe.events,
    ]
    assert {name for module in modules for name in module.__all__} <= listed
