"""Rules of docs/architecture.md that neither ruff nor import-linter can check."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DAEMON = ROOT / "daemon" / "t90d"
SQL = re.compile(
    r"\b(SELECT\s.*\bFROM|INSERT\s+(OR\s+\w+\s+)?INTO|UPDATE\s+\w+\s+SET|DELETE\s+FROM|PRAGMA\s"
    r"|(CREATE|DROP|ALTER)\s+(TABLE|INDEX)|BEGIN\s+(IMMEDIATE|EXCLUSIVE))",
    re.DOTALL,
)


@pytest.fixture(scope="module")
def nodes():
    """Every piece of the daemon's source, with its file."""
    return [
        (path.relative_to(DAEMON), node)
        for path in sorted(DAEMON.rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
    ]


def places(nodes, is_wrong):
    return [f"{path}:{node.lineno}" for path, node in nodes if is_wrong(node)]


def is_sql(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str) and SQL.search(node.value)
    if not isinstance(node, ast.Attribute):
        return False
    # The store's connection, and the journal's methods that take a statement or a table.
    through_journal = node.attr in ("write", "insert") and ast.unparse(node.value).endswith("journal")
    return node.attr in ("connection", "executemany", "executescript") or through_journal


def test_only_the_store_holds_sql(nodes):
    inside = [(path, node) for path, node in nodes if path.parts[0] == "_store"]
    outside = [(path, node) for path, node in nodes if path.parts[0] != "_store"]
    assert places(inside, is_sql)
    assert places(outside, is_sql) == []


def test_no_code_but_its_own_file_names_a_kind_of_procedure(nodes):
    from t90d._procedures.kinds import KINDS

    comparisons = [
        (path, node.lineno, ast.unparse(node)) for path, node in nodes if isinstance(node, ast.Compare)
    ]
    for kind in KINDS:
        (name,) = kind.model_fields["kind"].annotation.__args__
        own = Path(*kind.__module__.split(".")[1:]).with_suffix(".py")
        assert [(path, line) for path, line, text in comparisons if path != own and repr(name) in text] == []


def test_each_class_says_what_it_is_for(nodes):
    assert places(nodes, lambda node: isinstance(node, ast.ClassDef) and not ast.get_docstring(node)) == []


def test_a_line_assigns_one_thing_unless_a_call_returns_more(nodes):
    def assigns_several(node):
        return isinstance(node, ast.Assign) and all(
            isinstance(side, ast.Tuple) for side in (node.targets[0], node.value)
        )

    assert places(nodes, assigns_several) == []
