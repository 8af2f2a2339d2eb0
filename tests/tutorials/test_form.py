"""Every tutorial has the same form, and a test of what it prints."""

import ast
import re
from pathlib import Path

import pytest

HERE = Path(__file__).parent
SCRIPTS = sorted((HERE.parents[1] / "tutorials").glob("*.py"))


def test_every_tutorial_has_a_test():
    tests = "".join(path.read_text(encoding="utf-8") for path in HERE.glob("test_*.py"))
    tested = set(re.findall(r"^def test_(\d\d)_\w+\(out\b", tests, re.MULTILINE))
    assert [script.name[:2] for script in SCRIPTS] == sorted(tested)


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_tutorial_is_a_notebook_of_public_names_with_solved_exercises(script):
    source = script.read_text(encoding="utf-8")
    assert source.startswith("# %% [markdown]\n")
    tree = ast.parse(source)
    assert "?**" in ast.get_docstring(tree)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_") or node.attr == "__name__"
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("dec_regress"):
            assert node.module.count(".") <= 1
    exercises, solutions = source.split("# Exercises\n")[1].split("# Solutions\n")
    asked = re.findall(r"^# (\d)\. ", exercises, re.MULTILINE)
    assert asked and asked == re.findall(r"^# \*\*(\d)\.\*\*", solutions, re.MULTILINE)
    for solution in re.split(r"^# \*\*\d\.\*\*", solutions, flags=re.MULTILINE)[1:]:
        assert "\n# %%\n" in solution, f"This solution runs no code: {solution}"
