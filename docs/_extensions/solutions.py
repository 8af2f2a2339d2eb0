"""Fold each solution of a tutorial away, until the reader opens it."""

import re

from docutils import nodes


def number_of(node):
    """Return the "2" of a paragraph that starts with a bold "2.", or None."""
    if isinstance(node, nodes.paragraph) and isinstance(node[0], nodes.strong):
        return (match := re.fullmatch(r"(\d+)\.", node[0].astext())) and match[1]
    return None


def is_footer(node):
    classes = node.get("classes", ())
    return isinstance(node, nodes.target) or any(
        name in classes for name in ("sphx-glr-timing", "sphx-glr-footer")
    )


def html(text):
    return nodes.raw("", text, format="html")


def fold(section):
    children, closing = [], []
    for node in section.children:
        if (number := number_of(node)) or is_footer(node):
            children, closing = [*children, *closing], []
        if number:
            del node[0]
            children.append(html(f'<details class="solution"><summary>Solution {number}</summary>'))
            closing = [html("</details>")]
        children.append(node)
    section[:] = [*children, *closing]


def fold_solutions(app, doctree):
    if app.env.docname.startswith("gallery/"):
        for section in doctree.findall(nodes.section):
            if section[0].astext() == "Solutions":
                fold(section)


def setup(app):
    app.connect("doctree-read", fold_solutions)
