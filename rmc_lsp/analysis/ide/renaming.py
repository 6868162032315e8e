"""Renames a tag, unless that would change what the program means."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from rmc_lsp.analysis.ide.fixes import Edit, text_at
from rmc_lsp.analysis.ide.tags import ACTION, NAME, Tag, code_of
from rmc_lsp.ir.function import POST, PRE
from rmc_lsp.ir.source import Span

_EDGE = re.compile(rf"\b[XVP]EDGE(?:_HERE)?\s*\(\s*({NAME})\s*,\s*({NAME})\s*\)")
_FORM = re.compile(r"L(?:S|PRE|POST|GIVE|TAKE)?|(?P<edge>[XVP]EDGE(?:_HERE)?)")
_DEFINITION = re.compile(rf"^[ \t]*#[ \t]*define[ \t]+({NAME})(?:\(([^)]*)\))?(.*)", re.MULTILINE)
_LONGEST_CALL = 2000


class RenameError(Exception):
    """The message is for the user."""


def rename(tag: Tag, new_name: str, text_of: Callable[[str], str], sources: Iterable[str]) -> list[Edit]:
    """`sources` are the texts of the file and of its headers."""
    if not re.fullmatch(NAME, new_name):
        raise RenameError(f"`{new_name}` cannot be a tag; use letters, digits and underscores")
    if new_name in (PRE, POST):
        raise RenameError(f"`{new_name}` has a meaning of its own in an edge")
    taken = {action.tag for function in tag.functions for action in function.actions}
    if new_name != tag.name and new_name in taken and tag.definitions:
        raise RenameError(f"this function already has a tag `{new_name}`, and merging two would change its edges")
    macros = _Macros(sources)
    if new_name in macros.constants:
        raise RenameError(f"`{new_name}` is a macro, so the tag would be what that expands to")
    spans = {*tag.definitions, *tag.uses}
    for span in sorted(spans):
        if text_at(span, text_of) != tag.name:
            raise RenameError(f"a macro makes the tag `{tag.name}` on line {span.line}, so it must be renamed there")
        if not macros.is_only_a_tag(*_around(span, text_of(span.file))):
            raise RenameError(f"a macro on line {span.line} may use `{tag.name}` as more than this tag")
    spans.update(_in_skipped_code(tag, text_of))
    return [Edit(span, new_name) for span in sorted(spans)]


def _in_skipped_code(tag: Tag, text_of: Callable[[str], str]) -> Iterator[Span]:
    """An `#if` may hide a mention from every target that was analysed."""
    whole = tag.functions[0].span
    lines = code_of(text_of(whole.file)).split("\n")
    depth = 0
    for number, text in enumerate(lines[whole.line - 1 : whole.end_line], whole.line):
        depth += bool(re.match(r"\s*#\s*if", text)) - bool(re.match(r"\s*#\s*endif", text))
        for match in (*ACTION.finditer(text), *_EDGE.finditer(text)) if depth > 0 else ():
            for group, name in enumerate(match.groups(), 1):
                if name == tag.name:
                    yield Span(whole.file, number, match.start(group) + 1, number, match.end(group) + 1)


class _Macros:
    """Every definition in some texts, whichever `#if` it is under."""

    def __init__(self, sources: Iterable[str]) -> None:
        self.constants: set[str] = set()
        self._functions: dict[str, list[tuple[list[str], str]]] = defaultdict(list)
        for source in sources:
            for definition in _DEFINITION.finditer(code_of(source).replace("\\\n", "")):
                name, parameters, body = definition.groups()
                if parameters is None:
                    self.constants.add(name)
                else:
                    self._functions[name].append(([each.strip() for each in parameters.split(",")], body))

    def is_only_a_tag(self, before: str, after: str, inside: frozenset[str] = frozenset()) -> bool:
        """Whether the name between these two texts is an argument that goes nowhere but into tags."""
        if not before.rstrip().endswith(("(", ",")) or not after.lstrip().startswith((")", ",")):
            return False
        macro, position = _open_call(before)
        if form := _FORM.fullmatch(macro):
            return position == 0 or bool(form["edge"])
        definitions = [] if macro in inside else self._functions[macro]
        return bool(definitions) and all(
            position < len(parameters)
            and "..." not in parameters[position]
            and all(
                self.is_only_a_tag(body[: use.start()], body[use.end() :], inside | {macro})
                for use in re.finditer(rf"\b{re.escape(parameters[position])}\b", body)
            )
            for parameters, body in definitions
        )


def _open_call(before: str) -> tuple[str, int]:
    """The innermost call that the text leaves open, and how many arguments it has finished."""
    text = before[-_LONGEST_CALL:]
    while (flatter := re.sub(r"\([^()]*\)", " ", text)) != text:
        text = flatter
    call = re.search(rf"({NAME})\s*\(([^(]*)$", text)
    return (call[1], call[2].count(",")) if call else ("", 0)


def _around(span: Span, text: str) -> tuple[str, str]:
    code = code_of(text)
    start = sum(len(line) + 1 for line in code.split("\n")[: span.line - 1]) + span.column - 1
    return code[:start].replace("\\\n", ""), code[start + span.end_column - span.column :].replace("\\\n", "")
