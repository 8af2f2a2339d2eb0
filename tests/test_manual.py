"""What the README and the manual refer to exists."""

import re
from pathlib import Path

import pytest

import dec_regress

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(path):
    return path.read_text(encoding="utf-8")


def test_each_departure_cites_a_test_that_exists():
    cited = set(re.findall(r"`(test_\w+)`", read(ROOT / "docs/departures.md")))
    tests = "".join(map(read, (ROOT / "tests").rglob("test_*.py")))
    assert cited and cited - set(re.findall(r"^def (test_\w+)", tests, re.MULTILINE)) == set()


def test_the_links_of_the_readme_lead_to_files():
    targets = re.findall(r"\]\((?!https://)([^)#]+)", read(ROOT / "README.md"))
    assert targets and [target for target in targets if not (ROOT / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_uses_only_public_names(page):
    used = set(re.findall(r"\bdr\.(\w+)", read(page)))
    assert [name for name in used if not hasattr(dec_regress, name)] == []
