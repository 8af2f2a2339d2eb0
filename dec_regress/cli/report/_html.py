"""Building HTML so that text is escaped unless it came from here."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

from dec_regress.cli.answer import percent


class Html(str):
    """Markup, which is safe to insert as it is."""


def tag(name: str, *children: object, **attributes: str) -> Html:
    """Return an element. ``class_`` is the attribute class."""
    inside = "".join(c if isinstance(c, Html) else escape(str(c)) for c in children)
    return Html(f"{void(name, **attributes)}{inside}</{name}>")


def void(name: str, /, **attributes: str) -> Html:
    """Return an element that has no content."""
    pairs = ((key.rstrip("_").replace("_", "-"), escape(text)) for key, text in attributes.items())
    return Html(f"<{name}" + "".join(f' {key}="{text}"' for key, text in pairs) + ">")


def bullets(items: Iterable[object]) -> Html:
    """Return a list."""
    return tag("ul", *(tag("li", item) for item in items))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], kind: str = "") -> Html:
    """Return a table, which scrolls sideways where the page is too narrow for it."""
    head = tag("thead", tag("tr", *(tag("th", title, scope="col") for title in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, class_=kind), class_="scroll")


def facts(pairs: dict[str, object]) -> Html:
    """Return labels and their values."""
    return tag("dl", *(e for k, v in pairs.items() for e in (tag("dt", k), tag("dd", v))))


def figure(png: bytes, caption: str, *, is_captioned: bool = True) -> Html:
    """Return a picture that is part of the page."""
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    image = void("img", src=source, alt=caption.partition(". ")[0])
    return tag("figure", image, *[tag("figcaption", caption)] * is_captioned)


def note(text: str) -> Html:
    """Return a paragraph in small print."""
    return tag("p", text, class_="note")


def share_bar(share: float) -> Html:
    """Return a share in percent, beside a bar."""
    bar = tag("span", style=f"width:{max(share, 0):.1%}")
    return tag("div", tag("b", percent(share)), tag("div", bar), class_="bar")


def pair(*parts: Html) -> Html:
    """Lay parts out in two columns, or in one on a narrow page."""
    return tag("div", *parts, class_="pair")
