import pandas as pd
import pytest

import dec_regress as dr
from dec_regress.cli import main

GAMES = [("Ajax", "Beşiktaş", 2.5, 2), ("Beşiktaş", "007", 1, 1), ("007", "Ajax", 0, 3)]


@pytest.fixture
def flow(tmp_path, capsys):
    def run(text, *flags):
        (path := tmp_path / "games.csv").write_text(text, "utf-8")
        code = main(["flow", str(path), *map(str, flags)])
        return code, *capsys.readouterr()

    return run


def as_csv(header):
    return "\n".join([header, *(",".join(map(str, row)) for row in GAMES)])


@pytest.mark.parametrize(("flags", "sign"), [([], 1), (["--reverse"], -1)])
def test_the_files_hold_the_ranking_of_the_library(flow, tmp_path, flags, sign):
    code, out, _ = flow(as_csv("home,away,margin,games"), "--out", tmp_path / "out", *flags)
    assert code == 0 and ("lead of 'home' over 'away'" in out) == (sign == 1)
    written = pd.read_csv(tmp_path / "out" / "ranking.csv", index_col=0).potential
    assert written.to_dict() == pytest.approx(
        (sign * dr.hodge_rank(GAMES).to_frame().potential).to_dict()
    )
    assert pd.read_csv(tmp_path / "out" / "triangles.csv").cycle.tolist() == [3.5]
    assert (tmp_path / "out" / "ranking.png").read_bytes().startswith(b"\x89PNG")


def test_columns_are_found_by_name(flow):
    text = "day,margin,away,home\n1,2,y,x\n2,4,y,x\n"
    code, out, _ = flow(text, "--columns", "home", "Away", "margin")
    assert code == 0 and ["x", "1", "1.5"] in [line.split()[:3] for line in out.splitlines()]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_csv("home,away,scored,conceded"), "may or may not be a weight"),
        ("x,y,1\ny,z,2\n", "no header"),
        ("id,from,to\n1,5,6\n2,6,7\n", "may not be the two items"),
        ("team,margin,games\nx,2.5,1\ny,-1,2\n", "may not be the two items"),
        ("a,b,difference\nx,y,1e200\n", "Rescale the differences"),
        ("a,b\nx,y\n", "three or four"),
        ("a,b,difference\nx,y,1\nx,x,1\n", "row 3"),
        ("a,b,difference\nx,y,1\n,x,1\n", "names no item"),
        ("a,b,difference\nx,y,1\ny,x,won\n", "'won'"),
        ("a,b,difference,weight\nx,y,1,-1\n", "weight from 0 up"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(flow, text, message):
    code, _, err = flow(text)
    assert code == 1 and message in err
