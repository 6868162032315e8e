"""Finding, renaming and completing tags."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rmc_lsp.analysis.fixes import Edit, text_at
from rmc_lsp.ir.function import POST, PRE, Function
from rmc_lsp.ir.source import Span
from rmc_lsp.report.results import FileResult
from rmc_lsp.report.terminal import split_lines

_NAME = r"[^\W\d][\w$]*"
_ACTION = re.compile(rf"\bL(?:S|PRE|POST|GIVE|TAKE)?\s*\(\s*({_NAME})\s*[,)]")
_EDGE = re.compile(rf"\b[XVP]EDGE(?:_HERE)?\s*\(\s*({_NAME})\s*,\s*({_NAME})\s*\)")
_OPEN_EDGE = re.compile(r"\b[XVP]EDGE(?:_HERE)?\s*\(\s*[\w$]*\s*(,\s*[\w$]*)?$")
_NOT_CODE = re.compile(r"""//[^\n]*|/\*.*?(?:\*/|$)|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.){1,4}'""", re.DOTALL)
_OPENS_STATEMENT = re.compile(r"(?:\b(?:else|do|try)|[;{}:(,=]|\b(?:if|for|while|switch|catch|constexpr)\s*\(\))\s*$")
_LONGEST_HEADING = 400


class RenameError(Exception):
    """The message is for the user."""


@dataclass(frozen=True, slots=True)
class Tag:
    name: str
    span: Span  # the mention that was asked about
    definitions: list[Span]  # in actions
    uses: list[Span]  # in edges
    functions: list[Function]  # each graph that the targets give its function


def tag_at(result: FileResult, line: int, column: int) -> Tag | None:
    functions = list({id(each.function): each.function for each in result.functions}.values())
    for function in functions:
        for name, span, _ in _mentions(function):
            if span.file == result.path and span[1:3] <= (line, column) <= span[3:]:
                variants = [each for each in functions if each.name_span == function.name_span]
                same = sorted({each[1:] for variant in variants for each in _mentions(variant) if each[0] == name})
                definitions = [place for place, defines in same if defines]
                return Tag(name, span, definitions, [place for place, _ in same if place not in definitions], variants)
    return None


def _mentions(function: Function) -> Iterator[tuple[str, Span, bool]]:
    yield from ((action.tag, action.tag_span, True) for action in function.actions)
    for edge in function.edges:
        ends = ((edge.source, edge.source_span), (edge.destination, edge.destination_span))
        yield from ((name, span, False) for name, span in ends if name not in (PRE, POST))


def rename(tag: Tag, new_name: str, text_of: Callable[[str], str]) -> list[Edit]:
    if not re.fullmatch(_NAME, new_name):
        raise RenameError(f"`{new_name}` cannot be a tag; use letters, digits and underscores")
    if new_name in (PRE, POST):
        raise RenameError(f"`{new_name}` has a meaning of its own in an edge")
    taken = {action.tag for function in tag.functions for action in function.actions}
    if new_name != tag.name and new_name in taken and tag.definitions:
        raise RenameError(f"this function already has a tag `{new_name}`, and merging two would change its edges")
    spans = {*tag.definitions, *tag.uses}
    for span in sorted(spans):
        if text_at(span, text_of) != tag.name:
            raise RenameError(f"a macro makes the tag `{tag.name}` on line {span.line}, so it must be renamed there")
    spans.update(_in_skipped_code(tag, text_of))
    return [Edit(span, new_name) for span in sorted(spans)]


def _in_skipped_code(tag: Tag, text_of: Callable[[str], str]) -> Iterator[Span]:
    """An `#if` may hide a mention from every target that was analysed."""
    whole = tag.functions[0].span
    lines = _code(text_of(whole.file)).split("\n")
    depth = 0
    for number, text in enumerate(lines[whole.line - 1 : whole.end_line], whole.line):
        depth += bool(re.match(r"\s*#\s*if", text)) - bool(re.match(r"\s*#\s*endif", text))
        for match in (*_ACTION.finditer(text), *_EDGE.finditer(text)) if depth > 0 else ():
            for group, name in enumerate(match.groups(), 1):
                if name == tag.name:
                    yield Span(whole.file, number, match.start(group) + 1, number, match.end(group) + 1)


def completions(text: str, line: int, column: int) -> list[str]:
    """From the text alone, since a half-written edge does not parse."""
    code = _code(text)
    offset = sum(len(each) + 1 for each in code.split("\n")[: line - 1]) + column - 1
    edge = _OPEN_EDGE.search(code, max(offset - _LONGEST_HEADING, 0), offset)
    if edge is None:
        return []
    start, end = _body_around(code, offset)
    tags = dict.fromkeys(_ACTION.findall(code, start, end))
    return [*tags, POST if edge[1] else PRE]


def _code(text: str) -> str:
    """With comments and literals blanked, and every character still in its place."""
    plain = "\n".join(split_lines(text.removeprefix("\ufeff")))
    return _NOT_CODE.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), plain)


def _body_around(code: str, offset: int) -> tuple[int, int]:
    """The innermost braces that do not seem to be a statement's."""
    opened: list[int] = []
    for brace in re.finditer(r"[{}]", code[:offset]):
        opened = [*opened, brace.start()] if brace[0] == "{" else opened[:-1]
    start = next((at for at in reversed(opened) if _opens_function(code[max(at - _LONGEST_HEADING, 0) : at])), 0)
    depth = 0
    for brace in re.finditer(r"[{}]", code[start:]):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0 and start + brace.start() >= offset:
            return start, start + brace.start()
    return start, len(code)


def _opens_function(heading: str) -> bool:
    while (flatter := re.sub(r"\((?:[^()]|\(\))+\)", "()", heading)) != heading:
        heading = flatter
    is_loop_macro = re.search(r"[;{}]\s*\w+\s*\(\)\s*$", heading) and re.search(r"(?i)each\w*\s*\(\)\s*$", heading)
    return not (_OPENS_STATEMENT.search(heading) or is_loop_macro)
