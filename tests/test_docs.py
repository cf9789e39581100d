import re
import shutil
from pathlib import Path

import pytest

from edgecough.bundle import Bundle
from edgecough.trust import measure_text

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_readme_quotes_the_shipped_figures():
    readme, figures = PAGES[0].read_text(), Bundle().manifest.figures
    for key in ("strict_f1", "recordings_found", "false_coughs_per_hour", "look_alikes_flagged"):
        assert f"| {measure_text(figures, key)} |" in readme
    for words, key in (
        ("(AUC ", "audio_auc"),
        ("trained on (", "new_source_auc"),
        ("reaches ", "symptoms_auc"),
    ):
        assert f"{words}{figures[key]:.2f}" in readme


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", ["README.md", "docs/usage.md"])
def test_the_python_examples_run(page, cough_wav, monkeypatch):
    monkeypatch.chdir(cough_wav.parent)
    for name in ("night.wav", "cough.m4a"):
        shutil.copy(cough_wav, name)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1], names)
    assert len(names["screening"].coughs) == 3
