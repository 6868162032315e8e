"""The codes in the source, the SARIF rules and the manual's tables are one list."""

import ast
import re

from rmc_lsp.report.check.sarif import RULES
from tests.support.command import ROOT

EXPLORERS = {"allowed": "warning", "tagged-race": "warning", "weaker-order": "hint"}  # it writes no SARIF


def emitted_codes():
    for path in (ROOT / "rmc_lsp").rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)):
            if re.fullmatch(r"Diagnostic|.*transcript\.(error|warning)", ast.unparse(call.func)):
                for code in call.args[2:3]:
                    choices = [code.body, code.orelse] if isinstance(code, ast.IfExp) else [code]
                    yield from (choice.value for choice in choices if isinstance(choice, ast.Constant))


def test_each_code_is_a_rule():
    assert set(emitted_codes()) == {*RULES, *EXPLORERS, "barrier"}  # which is a hint that only an editor gets


def test_each_rule_is_in_the_manual():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    documented = dict(re.findall(r"^\| `([a-z-]+)` \| (error|warning|hint)\b", manual, re.MULTILINE))
    assert documented == {code: severity.value for code, (severity, _) in RULES.items()} | EXPLORERS
