"""The directive ``public-names``, which documents all that a layer lists in its ``__all__``."""

import inspect
from functools import cached_property
from importlib import import_module
from itertools import dropwhile
from types import FunctionType

from docutils import nodes
from sphinx.util.docutils import SphinxDirective
from sphinx.util.inspect import stringify_signature
from sphinx.util.logging import getLogger

import dec_regress

SUBPACKAGES = (dec_regress.io, dec_regress.datasets, dec_regress.plotting)
HOMES = {name: module for module in (dec_regress, *SUBPACKAGES) for name in module.__all__}
MEMBER_TYPES = (FunctionType, property, cached_property, classmethod, staticmethod)


def is_hidden_base(cls):
    return cls.__module__.startswith("dec_regress.") and cls.__name__ not in HOMES


def bases(cls):
    """Return the bases of a class, with each that is not public replaced by its own."""
    found = [bases(base) if is_hidden_base(base) else [base] for base in cls.__bases__]
    return [base for group in found for base in group if base.__name__ not in ("object", "ABC")]


def members(cls):
    """Return the public methods and properties that the entry of no other class shows."""
    shown = {owner for base in bases(cls) for owner in base.__mro__}
    return {
        name: None
        for owner in cls.__mro__
        if owner is cls or (is_hidden_base(owner) and owner not in shown)
        for name, member in vars(owner).items()
        if not name.startswith("_") and isinstance(member, MEMBER_TYPES)
    }


def entry(name):
    thing = getattr(HOMES[name], name)
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}"
    lines = [f".. autoclass:: {name}"]
    if names := members(thing):
        lines += [f"   :members: {', '.join(names)}"]
    if bases(thing):
        lines += ["   :show-inheritance:"]
    return "\n".join(lines)


class PublicNames(SphinxDirective):
    required_arguments = 1

    def run(self):
        names = import_module(self.arguments[0]).__all__
        parts = [
            f".. currentmodule:: {HOMES[names[0]].__name__}",
            "\n   ".join([".. autosummary::", ":signatures: none", "", *names]),
            *map(entry, names),
        ]
        return self.parse_text_to_nodes("\n\n".join(parts))


def show_public_bases(app, name, cls, options, shown):
    shown[:] = [f":class:`{base.__name__}`" for base in bases(cls)]


def shorten_signature(app, what, name, thing, options, signature, returned):
    """Leave the types of parameters to the docstring, and private ones out."""
    if not signature or what not in ("class", "function", "method"):
        return None
    if what == "class" and thing.__init__ is object.__init__:
        return None
    parameters = inspect.signature(thing.__init__ if what == "class" else thing).parameters
    shown = [
        parameter.replace(annotation=parameter.empty)
        for key, parameter in parameters.items()
        if key not in ("self", "cls") and not key.startswith("_")
    ]
    is_telling = what != "class" and returned not in ("~typing.Any", "None")
    return stringify_signature(inspect.Signature(shown)), returned if is_telling else None


def keep_first_line(app, what, name, thing, options, lines):
    """Put an empty comment first, or napoleon takes a property's text up to a colon for a type."""
    if what == "property":
        lines[:0] = ["..", ""]


def link_public_name(app, env, node, content):
    """Link a name wherever it was defined or imported, and show it without its module."""
    parts = list(dropwhile(lambda part: part not in HOMES, node["reftarget"].split(".")))
    if node["refdomain"] != "py" or not parts:
        return None
    name = ".".join(parts)
    target = f"{HOMES[parts[0]].__name__}.{name}"
    text = nodes.literal(text=name) if content.astext().startswith("dec_regress.") else content
    domain = env.domains["py"]
    return domain.resolve_xref(env, node["refdoc"], app.builder, "obj", target, node, text)


def check_complete(app, env):
    documented = env.domains["py"].objects
    missing = [name for name, home in HOMES.items() if f"{home.__name__}.{name}" not in documented]
    if missing:
        getLogger(__name__).warning("The API reference lacks %s. Add a page to docs/api.", missing)


def setup(app):
    app.add_directive("public-names", PublicNames)
    app.connect("autodoc-process-bases", show_public_bases)
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("autodoc-process-docstring", keep_first_line, priority=100)
    app.connect("missing-reference", link_public_name)
    app.connect("env-check-consistency", check_complete)
