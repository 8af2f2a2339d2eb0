import ast
import importlib
from pathlib import Path

import pytest

import dec_regress

ROOT = Path(dec_regress.__file__).parent
RANK = {
    "numerics": 0,
    "topology": 1,
    "geometry": 2,
    "refinement": 3,
    "estimators": 4,
    "io": 5,
    "datasets": 5,
    "plotting": 5,
    "cli": 6,
}


def imports_of(layer):
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path.name, f"{node.module}.{alias.name}") for alias in node.names)


def test_every_package_is_a_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(RANK)


@pytest.mark.parametrize("layer", RANK)
def test_a_layer_imports_only_from_the_layers_before_it(layer):
    allowed = {layer, "__version__"} | {other for other in RANK if RANK[other] < RANK[layer]}
    for file, name in imports_of(layer):
        package, _, rest = name.partition(".")
        if package == "dec_regress":
            assert rest.partition(".")[0] in allowed, f"{layer}/{file} imports {name}"


@pytest.mark.parametrize("layer", RANK)
def test_an_underscore_name_stays_in_its_module(layer):
    for file, name in imports_of(layer):
        package, *path = name.split(".")
        if package == "dec_regress" and len(path) > 2:
            assert not path[-1].startswith("_"), f"{layer}/{file} imports {name}"


@pytest.mark.parametrize("layer", [layer for layer in RANK if layer not in ("plotting", "cli")])
def test_the_core_does_not_import_matplotlib(layer):
    assert not [file for file, name in imports_of(layer) if name.startswith("matplotlib")]


@pytest.mark.parametrize("layer", RANK)
def test_every_public_name_is_documented(layer):
    module = importlib.import_module(f"dec_regress.{layer}")
    assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []
