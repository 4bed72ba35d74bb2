"""Data flow one way, and so do imports."""

import ast
import graphlib
import importlib.util
import re
from pathlib import Path

import nbformat

import pthresh_lite as pt

PACKAGE = Path(pt.__file__).parent
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports(module):
    """All that a module imports, even for its annotations only."""
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            found |= {
                f"{base}.{a.name}" if f"{base}.{a.name}" in FILES else base for a in node.names
            }
    return found


def parts_used_by(folder):
    used = {name for module in FILES if f".{folder}" in module for name in imports(module)}
    return {name.removeprefix("pthresh_lite.").split(".")[0] for name in used}


def test_no_modules_import_each_other():
    graph = {module: imports(module) & FILES.keys() for module in FILES}
    order = list(graphlib.TopologicalSorter(graph).static_order())  # raises on a circle
    assert order.index("pthresh_lite.results") < order.index("pthresh_lite.model")


def test_each_folder_knows_only_what_comes_before_it():
    ours = {module.split(".")[1] for module in FILES if "." in module}
    assert parts_used_by("core") & (ours | {"pandas", "matplotlib"}) == {"core"}
    assert parts_used_by("files") & ours == {"files", "errors"}
    assert parts_used_by("panel") & ours == {"panel", "files", "core", "errors"}


def test_core_cites_the_chapters_equations_by_their_numbers():
    numbers = {}
    for path in (Path(__file__).parent.parent / "book").glob("[0-9]*.ipynb"):
        text = "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)
        labels = re.findall(r"^\$\$ \(([\w-]+)\)", text, re.MULTILINE)
        numbers |= {label: f"{int(path.name[:2])}.{k}" for k, label in enumerate(labels, start=1)}
    source = "".join(path.read_text(encoding="utf-8") for path in FILES.values())
    cited = set(re.findall(r"\((\d+\.\d+), ([a-z][\w-]{2,})\)", source))
    assert cited
    assert cited == {(numbers[label], label) for _, label in cited}
