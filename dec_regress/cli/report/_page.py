"""The page around the sections."""

from base64 import b64encode
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files
from itertools import groupby
from pathlib import Path

from dec_regress.cli.analysis import Findings
from dec_regress.cli.discovery import modules_of
from dec_regress.cli.report._html import Html, tag, void
from dec_regress.io.errors import counted

# The browser itself then refuses anything from outside the file, and any script but this one.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{}'"


def page(findings: Findings) -> str:
    """Return the text of the report."""
    settings, warnings, script = findings.settings, findings.warnings, _asset("explorer.js")
    policy = _POLICY.format(b64encode(sha256(script.encode()).digest()).decode())
    title = ", ".join(analysis.response.name for analysis in findings.analyses)
    title += f" from {Path(settings['table']).name}" if "table" in settings else ""
    n, d = findings.analyses[0].data.table.shape
    size = counted(n, "sample") + (f", {counted(d, 'feature')}" * (findings.kind != "distances"))
    alert = tag("a", counted(len(warnings), "warning"), href="#warnings")
    line = tag("p", f"{size}, {settings['metric']} metric", *[" · ", alert] * bool(warnings))
    head = tag(
        "head",
        void("meta", charset="utf-8"),
        void("meta", http_equiv="Content-Security-Policy", content=policy),
        void("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", _asset("page.css")),
    )
    sections = [
        tag("section", *[tag("h2", heading)] * bool(heading), *parts, id=name)
        for name, heading, parts in _sections(findings)
        if parts
    ]
    main = tag("main", tag("header", tag("h1", title), line), *sections)
    body = tag("body", main, tag("script", script))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _asset(name: str) -> Html:
    return Html(files(__package__).joinpath(name).read_text("utf-8"))


def _sections(findings: Findings) -> Iterator[tuple[str, str | None, list[Html]]]:
    """Yield the id, heading and content of each. Those of one response stay together."""
    found = sorted(modules_of(__package__).items(), key=lambda item: item[1].POSITION)
    for is_of_study, run in groupby(found, lambda item: hasattr(item[1], "of_study")):
        sections = dict(run)
        if is_of_study:
            yield from ((name, s.TITLE, s.of_study(findings)) for name, s in sections.items())
            continue
        for i, analysis in enumerate(findings.analyses, 1):
            suffix = f": {analysis.response.name}" * (len(findings.analyses) > 1)
            for name, section in sections.items():
                yield f"{name}-{i}", section.TITLE + suffix, section.of_response(analysis, findings)
