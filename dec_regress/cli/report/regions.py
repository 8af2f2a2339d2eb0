"""The peaks and troughs of the fit, and the features that mark them."""

from dec_regress.cli import answer, figures
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.answer import number, percent
from dec_regress.cli.report._html import Html, figure, note, pair, table, tag
from dec_regress.estimators import Marker, Region
from dec_regress.numerics.coordinates import COMPOSITIONAL

POSITION, TITLE = 60, "Regions"
_MOST_REGIONS = 20
# Where two regions hold this share of the samples, their tables would mirror each other.
_NEARLY_ALL = 0.75


def of_response(analysis: Analysis, findings: Findings) -> list[Html]:
    """Return the section."""
    regions = analysis.regions
    if regions is None:
        return []
    if not len(regions):
        return [tag("p", "There are none: no peak or trough of the fit stands out from its noise.")]
    text = (
        "A region is the samples around a peak or a trough of the fit that stands out from the "
        "noise. The features listed differ most between it and all other samples. They describe "
        "the region, and need not cause the response."
    )
    if analysis.model.metric == "precomputed":
        text = f"{text.partition('. ')[0]}. A matrix of distances has no features to describe it."
    if answer.verdict(analysis) != "signal":
        text += " The held-out test did not confirm this fit, so these regions may be chance."
    if len(regions) > _MOST_REGIONS:
        text += f" The {_MOST_REGIONS} largest of {len(regions):,} are listed; see summary.json."
    picture = figure(figures.alone(figures.region_map, analysis), "The regions on the map.")
    share = (regions.labels[analysis.model.vertices_ >= 0] >= 0).mean()
    if len(regions) == 2 and share >= _NEARLY_ALL:
        titles = [_title(analysis, i + 1, region) for i, region in enumerate(regions)]
        sides = ["Region 1", "Region 2" if share == 1 else "All others"]
        markers = _markers(analysis, regions[0], sides)
        return [pair(picture, tag("div", tag("p", text), *titles, *markers))]
    largest = sorted(range(len(regions)), key=lambda i: -regions[i].size)[:_MOST_REGIONS]
    cards = [_region(analysis, i + 1, regions[i]) for i in sorted(largest)]
    return [pair(picture, tag("p", text)), pair(*cards)]


def _region(analysis: Analysis, label: int, region: Region) -> Html:
    markers = _markers(analysis, region, ["Inside", "Outside"])
    return tag("div", _title(analysis, label, region), *markers)


def _title(analysis: Analysis, label: int, region: Region) -> Html:
    if analysis.has_classes:
        level = f"{percent(region.mean)} of them {region.response}"
    else:
        level = f"mean {analysis.response.name} {number(region.mean, _digits(analysis))}"
    kind = "peak" if region.kind == "high" else "trough"
    return tag("h3", f"Region {label}, a {kind}: {region.size:,} samples, {level}")


def _markers(analysis: Analysis, region: Region, sides: list[str]) -> list[Html]:
    is_share = analysis.model.metric in COMPOSITIONAL
    if rows := [_marker(marker, is_share) for marker in region.features]:
        return [table(["Feature", *sides], rows, "features")]
    return [note("No single feature sets it apart.")] * (analysis.model.metric != "precomputed")


def _digits(analysis: Analysis) -> int:
    """Return enough digits to tell apart values that lie far from zero, such as years."""
    values = analysis.response.values[analysis.response.labelled]
    return 2 + len(str(int(abs(values).max() / (values.max() - values.min()))))


def _marker(marker: Marker, is_share: bool) -> list[str]:
    means = (marker.inside, marker.outside)
    shown = [f"{number(100 * mean, 2)}%" if is_share else number(mean) for mean in means]
    taxon = answer.short_name(marker.name)
    arrow = "▲" if marker.effect > 0 else "▼"
    return [tag("span", f"{arrow}\N{NO-BREAK SPACE}{taxon}", title=marker.name), *shown]
