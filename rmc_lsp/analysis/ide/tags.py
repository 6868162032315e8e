"""Finding and completing tags."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from rmc_lsp.ir.function import POST, PRE, Function
from rmc_lsp.ir.source import Span
from rmc_lsp.report.results import FileResult
from rmc_lsp.report.terminal import split_lines

NAME = r"[^\W\d][\w$]*"
ACTION = re.compile(rf"\bL(?:S|PRE|POST|GIVE|TAKE)?\s*\(\s*({NAME})\s*[,)]")
_OPEN_EDGE = re.compile(r"\b[XVP]EDGE(?:_HERE)?\s*\(\s*[\w$]*\s*(,\s*[\w$]*)?$")
_NOT_CODE = re.compile(r"""//[^\n]*|/\*.*?(?:\*/|$)|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.){1,4}'""", re.DOTALL)
_OPENS_STATEMENT = re.compile(r"(?:\b(?:else|do|try)|[;{}:(,=]|\b(?:if|for|while|switch|catch|constexpr)\s*\(\))\s*$")
_LONGEST_HEADING = 400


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


def completions(text: str, line: int, column: int) -> list[str]:
    """From the text alone, since a half-written edge does not parse."""
    code = code_of(text)
    offset = sum(len(each) + 1 for each in code.split("\n")[: line - 1]) + column - 1
    edge = _OPEN_EDGE.search(code, max(offset - _LONGEST_HEADING, 0), offset)
    if edge is None:
        return []
    start, end = _body_around(code, offset)
    tags = dict.fromkeys(ACTION.findall(code, start, end))
    return [*tags, POST if edge[1] else PRE]


def code_of(text: str) -> str:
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
