import shlex

import pytest

import dec_regress
from dec_regress import refinement
from dec_regress.cli import flags, reading
from dec_regress.cli._arguments import COMMANDS, parse
from dec_regress.io.parsing.vocabulary import RANKS


def test_help_imports_no_heavy_package(spawn):
    process = spawn("-X", "importtime", "-m", "dec_regress", "--help")
    out, err = process.communicate()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in err.splitlines()}
    assert process.returncode == 0
    assert "usage: dec-regress" in out
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "matplotlib", "gudhi", "sklearn", "distributed"}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_of_a_command_ends_with_a_valid_example(run, command):
    shown = run(f"{command} --help")
    assert shown.code == 0
    assert parse(shlex.split(shown.out.splitlines()[-1])[1:]).command == command


def test_the_version_is_the_packages(run):
    assert run("--version").out == f"dec-regress {dec_regress.__version__}\n"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "name a command"),
        ("fit counts.csv", "--response"),
        ("fit --response risk", "TABLE"),
        ("fit t --response y --k 0", "--k"),
        ("fit t --response y --k 2.5", "--k"),
        ("fit t --response y --seed -1", "--seed"),
        ("fit t --response y --jobs 0", "--jobs"),
        ("fit t --response y --level 90", "such as 0.9"),
        ("fit t --response y --level nan", "such as 0.9"),
        ("fit t --response y --time day", "needs --groups"),
        ("fit t --response y --covariates age --fit-only", "--fit-only skips"),
        ("fit t --response y --covariates y", "cannot be a covariate"),
        ("fit t --response y --scheme best", "off-diagonal"),
        ("check t --colour", "'dec-regress check --help'"),
        ("predict m t --out ''", "empty"),
    ],
)
def test_a_wrong_command_line_gets_one_line_and_code_2(run, line, cause):
    failed = run(line)
    assert (failed.code, failed.err.count("\n")) == (2, 1)
    assert cause in failed.error


def test_the_table_may_follow_the_responses():
    options = parse(["fit", "--response", "a", "--response", "b", "c", "table.csv"])
    assert (options.table, options.response) == ("table.csv", ["a", "b", "c"])


def test_the_flags_offer_every_scheme_and_rank():
    schemes = {name for name in refinement.__all__ if name.endswith("Scheme")}
    assert set(flags.SCHEMES.values()) == schemes - {"RefinementScheme", "WrappingScheme"}
    assert (*RANKS, "all") == reading.RANKS
