"""The fixture `out`: what tutorial NN printed, for a test whose name starts with test_NN_.

If DEC_REGRESS_GALLERY names the gallery of a manual that was just built, the output that the
build recorded is checked, and nothing runs a second time.
"""

import contextlib
import io
import os
import re
import runpy
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.error import URLError

import matplotlib
import matplotlib.pyplot as plt
import pytest

TUTORIALS = Path(__file__).parents[2] / "tutorials"
NUMBER = re.compile(r"(?<![\w.])-?\d+\.?\d*(?:e[-+]\d+)?")


class Output(str):
    """What a tutorial printed. Indexing by the start of a line gives the numbers on the rest."""

    def __getitem__(self, start):
        (rest,) = re.findall(rf"^\s*{re.escape(start)}:(.*)", self, re.MULTILINE)
        numbers = [float(number) for number in NUMBER.findall(rest)]
        return numbers[0] if len(numbers) == 1 else numbers


def offline(*args, **options):
    raise URLError("the tests have no network")


def run(script):
    matplotlib.use("Agg")
    with (
        pytest.MonkeyPatch.context() as patch,
        TemporaryDirectory() as cache_home,
        contextlib.redirect_stdout(io.StringIO()) as printed,
    ):
        patch.setattr("dec_regress.datasets.ravel.urlopen", offline)
        patch.setenv("XDG_CACHE_HOME", cache_home)
        patch.setattr(plt, "show", lambda: None)
        plt.close("all")
        try:
            runpy.run_path(str(script), run_name="__main__")
            figures = [plt.figure(number) for number in plt.get_fignums()]
            for figure in figures:
                figure.canvas.draw()
        finally:
            plt.close("all")
    assert figures
    return printed.getvalue()


def recorded(script, gallery):
    assert (gallery / script.name).read_bytes() == script.read_bytes(), "Build the manual again."
    page = (gallery / f"{script.stem}.rst").read_text(encoding="utf-8")
    assert "image-sg::" in page
    return "".join(re.findall(r"sphx-glr-script-out\n((?:(?: .*)?\n)+)", page))


@cache
def output(number):
    (script,) = TUTORIALS.glob(f"{number}_*.py")
    gallery = os.environ.get("DEC_REGRESS_GALLERY")
    return Output(recorded(script, Path(gallery)) if gallery else run(script))


@pytest.fixture
def out(request):
    return output(request.node.name.split("_")[1])
