"""The source stays easy to find one's way in, and the pages that describe it stay true."""

import ast
import dataclasses
import graphlib
import inspect
import pkgutil
import re
from collections import Counter
from pathlib import Path

import grimp
import pytest

import workstation
from workstation import api

SOURCE = Path(workstation.__file__).parent
DOCS = SOURCE.parent / "docs"
TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE.rglob("*.py")}


def defined(*kinds):
    return [node.name for tree in TREES.values() for node in tree.body if isinstance(node, kinds)]


def test_no_folder_holds_more_than_fifteen_modules():
    sizes = Counter(path.parent for path in TREES if not path.name.startswith("__"))
    assert max(sizes.values()) <= 15, sizes.most_common(1)


def test_no_class_name_is_used_twice():
    assert [name for name, count in Counter(defined(ast.ClassDef)).items() if count > 1] == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports for type checking count too, and so do those inside functions."""
    graph = grimp.build_graph("workstation", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len([*graphlib.TopologicalSorter(imports).static_order()]) == len(TREES)


@pytest.mark.parametrize("name", api.__all__)
def test_a_public_name_documents_every_argument_and_its_result(name):
    thing = getattr(api, name)
    words = thing.__doc__
    if inspect.isfunction(thing):
        assert "Returns:" in words or inspect.signature(thing).return_annotation is None
    if dataclasses.is_dataclass(thing):
        assert not words.startswith(f"{name}("), "that is the docstring which Python makes up"
    arguments = [] if thing is api.Refusal else inspect.signature(thing).parameters
    assert [each for each in arguments if not re.search(rf"\b{each}\b", words)] == []


def test_every_module_that_the_architecture_names_exists():
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    packages = "|".join(path.name for path in SOURCE.iterdir() if (path / "__init__.py").exists())
    named = re.findall(rf"`((?:{packages})\.[\w.]+)`", page)
    assert len(named) > 30
    for name in named:
        pkgutil.resolve_name(f"workstation.{name}")


def test_every_name_in_the_glossary_is_in_the_code():
    page = (DOCS / "glossary.md").read_text(encoding="utf-8")
    named = set(re.findall(r"(?<!\()`(\w+)`", page))
    assert len(named) > 30 and named - set(defined(ast.ClassDef, ast.FunctionDef)) == set()
