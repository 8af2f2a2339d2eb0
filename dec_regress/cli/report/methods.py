"""The settings and the versions."""

from pathlib import Path

from dec_regress.cli import summary
from dec_regress.cli.analysis import Findings
from dec_regress.cli.report._html import Html, facts, tag

POSITION, TITLE = 120, "Settings"


def of_study(findings: Findings) -> list[Html]:
    """Return the section."""
    flags = findings.settings
    # The page is passed around, so it names files without their folders.
    flags = flags | {name: Path(flags[name]).name for name in ("table", "metadata") if flags[name]}
    given: dict[str, object] = {
        name.replace("_", "-"): ", ".join(value) if isinstance(value, list) else value
        for name, value in flags.items()
        if value is not None and value is not False and value != [] and name != "scheduler"
    }
    made = ", ".join(f"{package} {number}" for package, number in summary.versions().items())
    return [facts(given), tag("p", made, class_="note")]
