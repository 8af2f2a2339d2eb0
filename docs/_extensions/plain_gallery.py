"""Keep the tutorials' formulas plain, and their animation free of the network."""

import re

from docutils import nodes
from sphinx_gallery import notebook

# matplotlib's player fetches a font for its buttons.
ICON_FONT = re.compile(r'<link rel="stylesheet"\s+href="https://[^"]*font-awesome[^"]*">')
ICONS = {
    "minus": "−",
    "fast-backward": "|◀◀",
    "step-backward": "|◀",
    "play fa-flip-horizontal": "◀",
    "pause": "‖",
    "play": "▶",
    "step-forward": "▶|",
    "fast-forward": "▶▶|",
    "plus": "+",
}


def replace_icons(app, docname, source):
    if docname.startswith("gallery/"):
        page = ICON_FONT.sub("", source[0])
        source[0] = re.sub(r'<i class="fa fa-([^"]*)"></i>', lambda icon: ICONS[icon[1]], page)


def keep_formulas_plain(app, doctree):
    """sphinx-gallery would colour a block that names no language as Python."""
    if app.env.docname.startswith("gallery/"):
        for block in doctree.findall(nodes.literal_block):
            block.setdefault("language", "none")


def to_markdown(*arguments, convert=notebook.rst2md, **options):
    """sphinx-gallery would leave the "::" that announces a formula in the notebooks."""
    return re.sub(r"::$", ":", convert(*arguments, **options), flags=re.MULTILINE)


def setup(app):
    notebook.rst2md = to_markdown
    app.connect("source-read", replace_icons)
    app.connect("doctree-read", keep_formulas_plain)
