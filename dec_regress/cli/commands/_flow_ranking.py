"""The work of ``dec-regress flow``: read, rank, tell and write."""

from argparse import Namespace

import pandas as pd

from dec_regress.cli.commands._flow_figure import draw
from dec_regress.cli.console import Console
from dec_regress.io import output_folder, write_csv
from dec_regress.io.edges import read_edges
from dec_regress.io.errors import counted
from dec_regress.refinement import Ranking, hodge_rank

_FILES = ("ranking.csv", "triangles.csv", "ranking.png")
_ITEMS_SHOWN, _TRIANGLES_SHOWN, _TRIANGLES_WRITTEN = 10, 3, 100


def rank(options: Namespace, console: Console) -> None:
    """Run the command."""
    notes: list[str] = []
    reading = {name: getattr(options, name) for name in ("sheet", "encoding", "decimal")}
    table = read_edges(options.edges, options.columns, notes=notes, **reading)
    console.say(*notes, *_how_read(table, options.reverse), "")
    if options.reverse:
        table = table.iloc[:, [1, 0, *range(2, table.shape[1])]]
    rows = table.set_axis(range(table.shape[1]), axis=1)
    ranking = hodge_rank(rows, noise=options.noise, random_state=options.seed)
    items, triangles = ranking.to_frame(options.level), ranking.worst_triangles(_TRIANGLES_WRITTEN)
    console.write("\n".join([*_answer(ranking, items, triangles, options.level), ""]))
    if options.out is None:
        return
    with output_folder(options.out, overwrite=options.overwrite, names=_FILES) as draft:
        write_csv(items, draft / "ranking.csv")
        write_csv(triangles, draft / "triangles.csv", index=False)
        (draft / "ranking.png").write_bytes(draw(ranking, items, options.level))
    console.say("", f"Wrote {', '.join(_FILES)} to {options.out}.")


def _how_read(table: pd.DataFrame, reverse: bool) -> list[str]:
    """Say what each column was taken for, so that a wrong sign shows at once."""
    a, b, difference, *weight = table.columns
    ahead, behind = (b, a) if reverse else (a, b)
    weighted = f", with the weight {weight[0]!r}" if weight else ""
    return [
        f"Read {counted(len(table), 'comparison')}{weighted}.",
        f"{difference!r} is taken as the lead of {ahead!r} over {behind!r}; "
        f"{'leave out' if reverse else 'give'} --reverse for the other way round.",
    ]


def _answer(
    ranking: Ranking, items: pd.DataFrame, triangles: pd.DataFrame, level: float
) -> list[str]:
    shares, columns = ranking.shares, ["rank", "potential", "low", "high", "weight"]
    columns += ["component"] * bool(items.component.any())
    shown = items[columns].head(_ITEMS_SHOWN).rename_axis(None).rename(index=_plain)
    lines = [
        f"The first {len(shown)} of {len(items):,} items, with {100 * level:g}% intervals:",
        shown.to_string(float_format=lambda x: f"{x:.4g}"),
        "",
        f"The ranking explains {shares.exact:.1%} of the mean differences of "
        f"{counted(len(ranking.flow), 'pair')}.",
        f"Cycles of three hold {shares.coexact:.1%}, and longer cycles {shares.harmonic:.1%}.",
    ]
    if len(triangles):
        lines += ["", "The triples that contradict it most, with the sum of their three leads:"]
    for a, b, c, cycle, z in triangles.head(_TRIANGLES_SHOWN).itertuples(index=False):
        names = " > ".join(map(_plain, (a, b, c, a)))
        lines.append(f"  {names}: {cycle:.4g}, or {z:.1f} standard deviations")
    return lines


def _plain(name: str) -> str:
    """Return a name without the characters that would steer a terminal."""
    return "".join(c if c.isprintable() else " " for c in name)
