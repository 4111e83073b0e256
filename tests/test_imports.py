"""Imports point one way: a part of the product may import only those before it here."""

import ast

from tests.support.commands import ROOT

ORDER = "kernels errors environment machine extras keys times logs records periods transforms detectors alerts"
ORDER += " settings events engine state files pages backtest research reload tls serve stream schemas api cli __main__"
PARTS = ORDER.split()
IO = {"kafka", "socket", "http", "urllib", "time", "subprocess"}


def imports():
    """Each source file's part, and each module that it imports, however deep in a function."""
    for path in sorted([*ROOT.glob("kernels/**/*.py"), *ROOT.glob("monitor/**/*.py")]):
        if path != ROOT / "monitor/__init__.py":
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    place = path.relative_to(ROOT)
                    yield from ((place, prefix + alias.name) for alias in node.names)


def part(names):
    return names[0] if names[0] != "monitor" else names[1]


def test_no_part_imports_a_later_one():
    upward = []
    for path, module in imports():
        own, other = part(path.with_suffix("").parts), part(module.split("."))
        if (
            module.startswith(("monitor.", "kernels."))
            and other != "__version__"
            and PARTS.index(other) > PARTS.index(own)
        ):
            upward.append(f"{path} imports {module}")
    assert upward == []


def test_the_engine_and_all_under_it_have_no_sockets_and_no_clock():
    inner = set(PARTS[: PARTS.index("state") + 1]) - {"logs"}
    found = [(path, module) for path, module in imports() if part(path.with_suffix("").parts) in inner]
    assert len(found) > 100
    outside = [(path.name, module) for path, module in found if module.split(".")[0] in IO]
    assert outside == [("protoc.py", "subprocess")]  # for the registry's client, ahead of the engine
    assert not [path for path, module in found if path.parts[1] == "engine" and ".formats" in module]
