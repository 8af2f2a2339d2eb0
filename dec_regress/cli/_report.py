"""report.html: one page that needs no network, and opens with the answer."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from dec_regress.cli import _sections, _summary
from dec_regress.cli._analysis import Analysis
from dec_regress.cli._html import Html, bullets, facts, tag, void
from dec_regress.estimators import Suitability
from dec_regress.io import Study
from dec_regress.io.errors import counted

# The browser itself then refuses any script, and anything from outside the file.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_FILES = ("table", "metadata")


def report(
    study: Study,
    analyses: Sequence[Analysis],
    flags: dict[str, Any],
    suitability: Suitability | None,
    warnings: Sequence[str],
) -> str:
    """Return the page."""
    # The page is passed around, so it names files without their folders.
    flags = flags | {name: Path(flags[name]).name for name in _FILES if flags[name]}
    names = [analysis.response.name for analysis in analyses]
    title = f"{', '.join(names)} from {flags['table']}"
    n, d = study.X.shape
    size = counted(n, "sample") + (f", {counted(d, 'feature')}" * (study.kind != "distances"))
    details = [
        section
        for analysis, name in zip(analyses, names, strict=True)
        for section in _sections.details(analysis, f": {name}" * (len(names) > 1))
    ]
    alert = tag("a", counted(len(warnings), "warning"), href="#warnings")
    line = tag("p", f"{size}, {flags['metric']} metric", *[" · ", alert] * bool(warnings))
    head = tag(
        "head",
        void("meta", charset="utf-8"),
        void("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        void("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(files("dec_regress.cli").joinpath("report.css").read_text("utf-8"))),
    )
    main = tag(
        "main",
        tag("header", tag("h1", title), line),
        *map(_sections.answer, analyses),
        *details,
        _warnings(warnings),
        _data(study, suitability),
        _settings(flags),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', main), lang='en')}\n"


def _warnings(warnings: Sequence[str]) -> Html:
    found = bullets(warnings) if warnings else tag("p", "There were none.")
    return tag("section", tag("h2", "Warnings"), found, id="warnings")


def _data(study: Study, suitability: Suitability | None) -> Html:
    parts = [tag("h2", "What was read"), bullets(study.notes)]
    if suitability is not None:
        verdict = (
            f"Judged without the response, the table is {suitability.verdict} for this method."
        )
        parts += [tag("p", verdict), bullets(suitability.reasons)]
    return tag("section", *parts)


def _settings(flags: dict[str, Any]) -> Html:
    given: dict[str, object] = {
        name.replace("_", "-"): ", ".join(value) if isinstance(value, list) else value
        for name, value in flags.items()
        if value is not None and value is not False and value != [] and name != "scheduler"
    }
    made = ", ".join(f"{package} {number}" for package, number in _summary.versions().items())
    return tag("section", tag("h2", "Settings"), facts(given), tag("p", made, class_="note"))
