"""Set the M_p, B_{p+1} and e^−x of plain-text formulas with real subscripts and superscripts."""

import re

from docutils import nodes

# A subscript follows a lone letter and is short, which tells M_p from n_samples.
SUBSCRIPT = r"(?<=[^\W\d_])(?<![A-Za-z_][a-z])_(?:\{([^{}]+)\}|(max|[a-z0-9]{1,2})(?![A-Za-z0-9_]))"
SUPERSCRIPT = r"(?<=\S)\^(?:[({]([^(){}]+)[)}]|(−?\w+))"
SCRIPT = re.compile(f"{SUBSCRIPT}|{SUPERSCRIPT}")


def typeset(text):
    end = 0
    for match in SCRIPT.finditer(text):
        yield nodes.Text(text[end : match.start()])
        script = nodes.subscript if match[0].startswith("_") else nodes.superscript
        yield script("", "", *typeset(match[match.lastindex]))
        end = match.end()
    yield nodes.Text(text[end:])


def typeset_prose(app, doctree, docname):
    for node in list(doctree.findall(nodes.Text)):
        if isinstance(node.parent, nodes.paragraph) and SCRIPT.search(node.astext()):
            node.parent.replace(node, list(typeset(node.astext())))


def setup(app):
    app.connect("doctree-resolved", typeset_prose)
