"""Build the manual with ``sphinx-build -W docs docs/_build``. It needs no network."""

import logging
import sys
from pathlib import Path
from urllib.error import URLError

import dec_regress
from dec_regress.datasets import ravel

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "dec-regress"
release = dec_regress.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
    "plain_gallery",
    "reference",
    "solutions",
    "subscripts",
]
exclude_patterns = ["_build"]
suppress_warnings = ["toc.not_included"]
highlight_language = "none"
myst_heading_anchors = 3

html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False

autodoc_member_order = "bysource"
python_use_unqualified_type_names = True
add_module_names = False
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\d\d_",
    "within_subsection_order": "FileNameSortKey",
    "capture_repr": (),
    "remove_config_comments": True,
    "matplotlib_animations": (True, "jshtml"),
    "abort_on_example_error": True,
    "download_all_examples": True,
    "write_computation_times": False,
}


def offline(*args, **options):
    raise URLError("the manual is built without the network")


# Tutorial 12 uses the real study if it is on this machine, and a simulated one if not.
ravel.urlopen = offline

# The theme turns on all logging, which would announce a download that does not take place.
logging.getLogger("dec_regress").setLevel(logging.WARNING)
logging.getLogger("matplotlib.animation").setLevel(logging.ERROR)
