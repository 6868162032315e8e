"""Edits that change an order or add a fence. They guess from the text, so the result must be explored."""

import re
from collections.abc import Callable, Iterable

from rmc_lsp.analysis.ide.fixes import Edit
from rmc_lsp.explorer.model.sites import Change
from rmc_lsp.ir.call_text import CallText, call_at_start
from rmc_lsp.ir.orders import ORDER_WORD, Operation, as_load
from rmc_lsp.ir.source import Span
from rmc_lsp.report.terminal import split_lines

_LONGEST_CALL = 40  # lines
_JUMPS_OR_BRANCHES = re.compile(r"\b(?:if|else|while|for|do|switch|case|return|goto)\b")


def edits_for(change: Change, text_of: Callable[[str], str], is_cplusplus: bool) -> list[Edit]:
    """Empty if the text does not show how, as for an operator."""
    span = change.site.span
    text = text_of(span.file).removeprefix("\ufeff")
    lines, namespace = split_lines(text), "std::" * is_cplusplus
    if change.side:
        is_standard = is_cplusplus or "stdatomic.h" in text
        name = f"{namespace}atomic_thread_fence" if is_standard else "__atomic_thread_fence"
        fence = f"{name}({_spelt(change.stated.order, name, namespace)});"
        return _beside(span, lines, change.side, fence + ("\r\n" if "\r\n" in text else "\n"))
    rest = "\n".join(lines[span.line - 1 : span.line + _LONGEST_CALL])[span.column - 1 :]
    call = call_at_start(rest)
    changes = _in_call(change, call, rest, namespace) if call else ()
    return [Edit(_span_of(offsets, span, rest), new) for offsets, new in changes]


def _in_call(change: Change, call: CallText, text: str, namespace: str) -> Iterable[tuple[range, str]]:
    old, new, positions = change.site.stated, change.stated, change.site.arguments
    orders = [new.order, new.on_failure][: 1 + (new.operation is Operation.CAS)]
    end = range(call.closing, call.closing)
    if not positions and re.fullmatch(r"(?:std::)?atomic_\w+", call.callee):
        spelt = "".join(f", {_spelt(each, call.callee, namespace)}" for each in orders)
        return [(range(len(call.callee), len(call.callee)), "_explicit"), (end, spelt)]
    if not positions:  # such as in the argument of a macro
        words = [word for word in ORDER_WORD.finditer(text, 0, call.closing) if word[0].lower() == old.order]
        return (
            [(range(*word.span()), _cased(new.order, word[0])) for word in words]
            if len(words) == len(orders) == 1
            else []
        )
    changes, added = [], []
    for position, was, order in zip(positions, (old.order, old.on_failure), orders, strict=False):
        if position < len(call.arguments):
            offsets = call.arguments[position]
            respelt = _respelt(text[offsets.start : offsets.stop], was, order, call.callee, namespace)
            changes.append((offsets, respelt))
        elif position == positions[0] or order != as_load(new.order):
            added.append(_spelt(order, call.callee, namespace))
    return changes + [(end, ", " * bool(call.arguments) + ", ".join(added))] * bool(added)


def _respelt(argument: str, old: str, new: str, callee: str, namespace: str) -> str:
    """A constant of the user's may have other uses, so it is replaced here and not changed."""
    word = ORDER_WORD.search(argument)
    is_patterned = re.fullmatch(r"(?:std::)?memory_order(?:_|::)\w+|__ATOMIC_\w+", argument) or callee.isupper()
    if word and is_patterned and word[0].lower() == old:
        return argument.replace(word[0], _cased(new, word[0]))
    return _spelt(new, callee, namespace)


def _cased(order: str, like: str) -> str:
    return order.upper() if like.isupper() else order


def _spelt(order: str, callee: str, namespace: str) -> str:
    return f"__ATOMIC_{order.upper()}" if callee.startswith("__") else f"{namespace}memory_order_{order}"


def _beside(span: Span, lines: list[str], side: str, fence: str) -> list[Edit]:
    """Only round a line that starts a statement. A fence after it needs all of a simple one."""
    code = [re.sub(r"//.*", "", line).strip() for line in lines[: span.line]]
    starts_statement = next(filter(None, reversed(code[:-1])), "").endswith((";", "{", "}"))
    if side == "before":
        is_possible = starts_statement and not re.match(r"\}|else\b|while\b|for\b|case\b", code[-1])
    else:
        is_possible = starts_statement and code[-1].endswith(";") and not _JUMPS_OR_BRANCHES.search(code[-1])
    line, number = lines[span.line - 1], span.line + (side == "after")
    indent = line[: len(line) - len(line.lstrip())]
    return [Edit(Span(span.file, number, 1, number, 1), indent + fence)] if is_possible else []


def _span_of(offsets: range, start: Span, text: str) -> Span:
    def place(offset: int) -> tuple[int, int]:
        lines = text[:offset].split("\n")
        return start.line + len(lines) - 1, len(lines[-1]) + (start.column if len(lines) == 1 else 1)

    return Span(start.file, *place(offsets.start), *place(offsets.stop))


def edited(edits: Iterable[Edit], text_of: Callable[[str], str]) -> dict[str, str]:
    """The new text of each file that they change. Each edit lies within the file's lines."""
    texts: dict[str, list[str]] = {}
    for edit in sorted(edits, key=lambda each: each.span, reverse=True):
        file, line, column, end_line, end_column = edit.span
        lines = texts.setdefault(file, [*split_lines(text_of(file).removeprefix("\ufeff")), ""])
        lines[line - 1 : end_line] = [lines[line - 1][: column - 1] + edit.text + lines[end_line - 1][end_column - 1 :]]
    return {file: "\n".join(lines) for file, lines in texts.items()}
