"""The diagnostics as a SARIF 2.1.0 log, for code-scanning services."""

import json
import os
import re
from collections import Counter
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from urllib.parse import quote

from rmc_lsp import __version__
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.report.check.summary import Summary
from rmc_lsp.report.terminal import split_lines

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.HINT: "note"}
RULES = {
    "bad-annotation": (Severity.WARNING, "A `// rmc:` comment is misspelt or misplaced."),
    "bad-config": (Severity.ERROR, "rmc.toml or the compilation database has a mistake."),
    "barrier-on-each-try": (Severity.HINT, "A `post` edge pays for each failed try of a loop."),
    "counterexample": (Severity.ERROR, "The explorer found an execution that fails."),
    "edge-has-no-effect": (Severity.HINT, "An edge orders nothing, even through other edges."),
    "edge-never-applies": (Severity.WARNING, "No path leads from an edge's source to its destination."),
    "internal-error": (Severity.ERROR, "rmc-lsp has a bug."),
    "limit": (Severity.ERROR, "The input goes past one of the preprocessor's limits."),
    "missing-header": (Severity.WARNING, "One of the project's headers was not found, or not read."),
    "not-analysed": (Severity.ERROR, "Code with an RMC form could not be read, so it has no plan."),
    "not-lowered": (Severity.ERROR, "A plan cannot be put into its function, so nothing is compiled."),
    "not-optimal": (Severity.HINT, "The solver's time ran out. The plan is sound, but may not be the cheapest."),
    "not-priced": (Severity.WARNING, "A function with atomics could not be read, so their cost is not shown."),
    "preprocessor": (Severity.ERROR, "A directive or a macro's use is wrong, or is an `#error` or a `#warning`."),
    "push-edge-disabled": (Severity.ERROR, "There is a push edge, and RMC_DISABLE_PEDGE is defined."),
    "tag-covers-read": (Severity.HINT, "A tag on a store or an RMW also covers a read, which costs a barrier."),
    "unknown-macro": (Severity.WARNING, "An RMC form is left out because of a macro that an unread header may define."),
    "unknown-tag": (Severity.ERROR, "An edge names a tag that its function lacks."),
    "unreadable": (Severity.ERROR, "An input cannot be read."),
    "unsatisfiable": (Severity.ERROR, "No plan both meets the edges and obeys the policy."),
    "unsequenced": (Severity.ERROR, "An edge's ends may be evaluated in either order."),
    "unused-tag": (Severity.HINT, "No edge names a tag."),
}
_ADVICE = {
    "bad-annotation": "Correct it, or move it to the function that it is about.",
    "bad-config": "Correct the setting that the message names.",
    "barrier-on-each-try": "If the loop's own accesses need no order, end the edge at an `LPOST` after the loop.",
    "counterexample": "Add the edges that `rmc-lsp explore` suggests.",
    "edge-has-no-effect": "An execution edge matters only from a read, and a visibility edge only into a write.",
    "edge-never-applies": "Check that its ends are the right way round.",
    "internal-error": "Please report it, with the input.",
    "limit": "Look for a macro or an include that repeats without end.",
    "missing-header": "Give its folder with -I, in rmc.toml or in the compilation database.",
    "not-analysed": "Rewrite what the message names, or give the flags that the file is built with.",
    "not-lowered": "Rewrite what the message names.",
    "not-optimal": "Raise --time-limit, or split the function.",
    "not-priced": "Rewrite what the message names, or give the flags that the file is built with.",
    "preprocessor": "Correct it, or give the flags that the file is built with.",
    "push-edge-disabled": "Remove the edge or the definition.",
    "tag-covers-read": "If that read needs no order, make it ahead of the tag.",
    "unknown-macro": "Make the header available, or define the macro with -D.",
    "unknown-tag": "Correct the name, or tag an access with it.",
    "unreadable": "Check its path, its permissions and its encoding.",
    "unsatisfiable": "Relax the policy, or restore the dependency that the plan relied on.",
    "unsequenced": "Put them in separate statements.",
    "unused-tag": "Name it in an edge, or remove it.",
}


def as_sarif(summary: Summary, text_of: Callable[[str], str], *, complete: bool) -> str:
    """A run is complete if every input and its configuration could be read."""
    codes = sorted({*RULES, *(diagnostic.code for diagnostic in summary.diagnostics)})
    fingerprints = _Fingerprints(text_of)
    results = [_result(each, codes.index(each.code), summary, fingerprints.of(each)) for each in summary.diagnostics]
    run = {
        "tool": {"driver": {"name": "rmc-lsp", "version": __version__, "rules": [_rule(code) for code in codes]}},
        "invocations": [{"executionSuccessful": complete}],
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": results,
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _rule(code: str) -> dict[str, object]:
    severity, meaning = RULES.get(code, (Severity.ERROR, code))
    advice = _ADVICE.get(code, "The message says what to change.")
    return {
        "id": code,
        "shortDescription": {"text": meaning},
        "fullDescription": {"text": f"{meaning} {advice}"},
        "help": {"text": advice},
        "defaultConfiguration": {"level": _LEVELS[severity]},
    }


class _Fingerprints:
    """By the text of its line and not its number, so that an alert stays the same one when lines are added above."""

    def __init__(self, text_of: Callable[[str], str]) -> None:
        self._lines_of = cache(lambda file: split_lines(text_of(file)))
        self._seen: Counter[tuple[str, str, str]] = Counter()

    def of(self, diagnostic: Diagnostic) -> str:
        file, line = diagnostic.span[:2]
        words = "".join(self._lines_of(file)[line - 1 : line]).split()
        digest = sha256("".join(words).encode(errors="replace")).hexdigest()[:16]
        self._seen[key := (file, diagnostic.code, digest)] += 1
        return f"{digest}:{self._seen[key]}"


def _result(diagnostic: Diagnostic, rule: int, summary: Summary, fingerprint: str) -> dict[str, object]:
    return {
        "ruleId": diagnostic.code,
        "ruleIndex": rule,
        "level": _LEVELS[diagnostic.severity],
        "message": _message(diagnostic.message),
        "locations": [_location(diagnostic.span, summary)],
        "partialFingerprints": {"primaryLocationLineHash": fingerprint},
        "relatedLocations": [
            {"id": number, **_location(note.span, summary), "message": _message(note.message)}
            for number, note in enumerate(diagnostic.notes)
        ],
    }


def _message(text: str) -> dict[str, str]:
    # In SARIF, braces make a placeholder and `[text](target)` makes a link.
    if "](" in text:
        text = re.sub(r"[\[\]\\]", r"\\\g<0>", text)
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _location(span: Span, summary: Summary) -> dict[str, object]:
    region = {
        "startLine": span.line,
        "startColumn": span.column,
        "endLine": span.end_line,
        "endColumn": span.end_column,
    }
    return {"physicalLocation": {"artifactLocation": {"uri": _uri(summary.name(span.file))}, "region": region}}


def _uri(name: str) -> str:
    path = Path(os.path.normpath(name))
    if path.is_absolute() or os.pardir in path.parts:
        return Path(os.path.abspath(path)).as_uri()
    return quote(os.fsencode(path.as_posix()))
