"""Tags and edges, read from a fixture's text.

An action is known by the globals that it names, by its lines, and by whether it reads or writes. So a fixture keeps
other accesses of the same kind off an action's globals and lines, and does not mix kinds in one action. It spells out
the order of each standard atomic.
"""

import re
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from tests.assembly.checker.effects import NotUnderstoodError

FORM = re.compile(r"\b(L|LS|LGIVE|LTAKE|LPRE|LPOST|[XVP]EDGE(?:_HERE)?)\(")
PUSH = re.compile(r"\brmc_push_here\(")
ACCESS = re.compile(r"\brmc_(?!push)\w+\([^;]*|\b\w+\.\w+;")
ACQUIRING = re.compile(r"_sc\(|_(acquire|acq_rel|seq_cst)\b", re.IGNORECASE)
RETURN = re.compile(r"\)\s*return( \w+)?;")
HEAD = re.compile(r"(~?\w+)\s*\((?:[^()]|\([^()]*\))*\)\s*(?:const\s*)?\{")


@dataclass(frozen=True)
class Action:
    """`kind` is read, write, update, compare-exchange, take, give or nothing."""

    tag: str
    kind: str
    lines: range
    names: frozenset = frozenset()
    acquires: bool = False  # as the program wrote it
    returns_on_failure: bool = False  # as in `if (!L(tag, ...)) return`


@dataclass(frozen=True)
class Edge:
    """`kind` is x, v or p. The source `entry` stands for `pre` by way of an `LPRE`."""

    kind: str
    source: str
    destination: str
    scoped: bool = False

    def __str__(self):
        return f"{self.kind.upper()}EDGE{'_HERE' * self.scoped}({self.source}, {self.destination})"


@dataclass(frozen=True)
class Function:
    name: str
    file: str
    lines: range
    actions: tuple
    edges: tuple  # closed under composition
    calls: frozenset  # the lines of its file that call it
    untagged: tuple  # the accesses that are plain to see outside the actions


def read_functions(path, compiler):
    """The functions with edges in a file and the fixtures that it includes."""
    with tempfile.TemporaryDirectory() as empty:  # Empty headers leave the forms as they were written.
        for name in ("rmc.h", "rmc++.h", "stddef.h", "stdatomic.h", "cstdint", "atomic"):
            Path(empty, name).touch()
        command = [compiler, "-E", "-nostdinc", "-I", empty, path]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    files, file, number = {}, "", 0
    for text in output.splitlines():
        if marker := re.match(r'# (\d+) "(.*)"', text):
            number, file = int(marker[1]), PurePath(marker[2]).name
        else:
            lines = files.setdefault(file, {})
            lines[number] = lines.get(number, "") + text
            number += 1
    texts = {file: "\n".join(lines.get(n, "") for n in range(1, max(lines) + 1)) for file, lines in files.items()}
    return [function for file, text in texts.items() for function in _functions(file, text)]


def _functions(file, text):
    end = 0
    while head := HEAD.search(text, end):
        _refuse_forms(file, text[end : head.start()])
        end = _closing(text, head.end() - 1)
        forms = list(FORM.finditer(text, head.end(), end))
        if forms or PUSH.search(text, head.end(), end):
            actions, edges = _read_forms(text, forms, head.end())
            tagged = {line for action in actions for line in action.lines}
            found = (_action("", text, *access.span()) for access in ACCESS.finditer(text, head.end(), end))
            untagged = [action for action in found if action.lines[0] not in tagged]
            for push in PUSH.finditer(text, head.end(), end):
                line = _lines(text, *push.span())[0]
                actions += [replace(each, tag="earlier" if each.lines[0] < line else "later") for each in untagged]
                edges.append(Edge("p", "earlier", "later", scoped=True))
            lines = _lines(text, head.start(), end)
            calls = frozenset(_lines(text, *call.span())[0] for call in re.finditer(rf"[ ,]{head[1]}\(", text))
            yield Function(head[1], file, lines, tuple(actions), _close(edges, actions), calls, tuple(untagged))
    _refuse_forms(file, text[end:])


def _refuse_forms(file, text):
    if FORM.search(text):
        raise NotUnderstoodError(f"{file} has a form outside the functions that were found")


def _read_forms(text, forms, body):
    actions, edges = [], []
    for form in forms:
        name, end = form[1], _closing(text, form.end() - 1)
        tag, _, operand = (part.strip() for part in text[form.end() : end - 1].partition(","))
        lines = _lines(text, form.start(), end)
        if name == "LPRE" or name.endswith("_HERE"):
            before = text[body : form.start()]
            if re.search(r"\b(for|while|do)\b|\brmc_|\bL(S|GIVE|TAKE)?\(|\w:\s", before):
                raise NotUnderstoodError(f"{name} on line {lines[0]} is not at the start of its function")
        if "EDGE" in name:
            edges.append(Edge(name[0].lower(), tag, operand, name.endswith("_HERE")))
        elif name == "LPRE":
            actions.append(Action(tag, "nothing", lines))
            edges.append(Edge("v", "entry", tag, scoped=True))
        elif name == "LPOST":
            raise NotUnderstoodError("LPOST has no place in the machine code")
        elif name in ("LGIVE", "LTAKE"):
            actions.append(Action(tag, name[1:].lower(), lines))
        else:
            action = _action(tag, text, text.index(",", form.end()) + 1, end - 1)
            returns = text.endswith("if (!", 0, form.start()) and bool(RETURN.match(text, end))
            actions.append(replace(action, returns_on_failure=returns and action.kind == "compare-exchange"))
    return actions, edges


def _action(tag, text, start, end):
    operand = text[start:end].strip()
    names = frozenset(re.findall(r"(?<![.>\w])\w+", operand))
    return Action(tag, _kind(operand), _lines(text, start, end), names, bool(ACQUIRING.search(operand)))


def _kind(operand):
    patterns = {
        "nothing": r"^\(void\)0$",
        "compare-exchange": r"compare_exchange",
        "update": r"exchange|fetch_",
        "write": r"store\w*\(|^(?!int \w+ =)[^(]* = ",
    }
    return next((kind for kind, pattern in patterns.items() if re.search(pattern, operand)), "read")


def _close(edges, actions):
    closed = dict.fromkeys(edges)
    while True:
        composites = {
            Edge("x" if "x" in (a.kind, b.kind) else "v", a.source, b.destination, a.scoped and b.scoped): None
            for a in closed
            for b in closed
            if a.destination == b.source
        }
        if composites.keys() <= closed.keys():
            break
        closed |= composites
    tags = {action.tag for action in actions} | {"pre", "post", "entry"}
    if unknown := {tag for edge in closed for tag in (edge.source, edge.destination)} - tags:
        raise NotUnderstoodError(f"no action is tagged {unknown}")
    return tuple(closed)


def _closing(text, opening):
    depth = 0
    for bracket in re.compile(r"[(){}]").finditer(text, opening):
        depth += 1 if bracket[0] in "({" else -1
        if not depth:
            return bracket.end()
    raise NotUnderstoodError("unbalanced brackets")


def _lines(text, start, end):
    return range(text.count("\n", 0, start) + 1, text.count("\n", 0, end) + 2)
