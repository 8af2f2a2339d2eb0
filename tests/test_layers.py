import ast
import importlib
from pathlib import Path

import networkx as nx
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


def module_name(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in ROOT.rglob("*.py")}


def own_imports(module):
    """Yield what a module imports from the package, inside functions and for typing too."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = (prefix + alias.name for alias in node.names)
            yield from (name for name in names if name.startswith("dec_regress."))


def test_no_import_goes_round_in_a_circle():
    graph = nx.DiGraph()
    for module in MODULES.keys() - {"dec_regress"}:  # which names the layers for type checkers
        for name in own_imports(module):
            graph.add_edge(module, name if name in MODULES else name.rpartition(".")[0])
    assert [sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1] == []


def test_a_private_name_stays_in_its_module_and_a_private_module_in_its_package():
    strays = []
    for module, path in MODULES.items():
        package = module_name(path.with_name("__init__.py"))
        for name in own_imports(module):
            parts = name.split(".")
            for at, part in enumerate(parts):
                is_sibling = (
                    ".".join(parts[:at]) == package and ".".join(parts[: at + 1]) in MODULES
                )
                if part.startswith("_") and not (part.startswith("__") or is_sibling):
                    strays.append(f"{module} imports {name}")
    assert strays == []


@pytest.mark.parametrize("layer", [layer for layer in RANK if layer not in ("plotting", "cli")])
def test_the_core_does_not_import_matplotlib(layer):
    assert not [file for file, name in imports_of(layer) if name.startswith("matplotlib")]


@pytest.mark.parametrize("layer", RANK)
def test_every_public_name_is_documented(layer):
    module = importlib.import_module(f"dec_regress.{layer}")
    assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []
