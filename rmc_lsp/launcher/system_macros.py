"""Shows the expansions of some system macros as the uses that the editor sees, so that both make the same plan."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from rmc_lsp.launcher.output import Edit
from rmc_lsp.launcher.tokens import Token


class _Macro(NamedTuple):
    name: str
    parameters: list[str]
    expansion: list[str]  # `$name` stands for a pair of parentheses and all between them


def _macro(use: str, expansion: str) -> _Macro:
    name, *parameters = use.split()
    return _Macro(name, parameters, expansion.split())


def _gcc_atomic(use: str, operation: str, body: str) -> _Macro:
    body = body.replace("TYPE", "__typeof__ $type").replace("@", f"__atomic_{operation}")
    return _macro(use, f"__extension__ ( {{ __auto_type __atomic_{operation}_ptr = $object ; {body} ; }} )")


_STORE = "TYPE @_tmp = $value ; @ ( @_ptr , & @_tmp , {} )"
_COMPARE = "TYPE @_tmp = $value ; @ ( @_ptr , $expected , & @_tmp , {} , $order , $failure )"
_COMPARED = "$object $expected $value $order $failure"
_MACROS = [
    _macro(
        "assert $test",
        "( ( void ) sizeof ( $copy ? 1 : 0 ) , __extension__ ( { if $test ; else __assert_fail $message ; } ) )",
    ),
    _macro("assert $test", "( $test ? ( void ) ( 0 ) : __assert_fail $message )"),
    _macro("assert $test", "( static_cast < bool > $test ? void ( 0 ) : __assert_fail $message )"),
    _macro("errno", "( * __errno_location ( ) )"),
    _macro(
        "kill_dependency $value",
        "__extension__ ( { __auto_type __kill_dependency_tmp = $value ; __kill_dependency_tmp ; } )",
    ),
    _gcc_atomic("atomic_load_explicit $object $order", "load", "TYPE @_tmp ; @ ( @_ptr , & @_tmp , $order ) ; @_tmp"),
    _gcc_atomic("atomic_init $object $value", "store", _STORE.format("( 0 )")),
    _gcc_atomic("atomic_store_explicit $object $value $order", "store", _STORE.format("$order")),
    _gcc_atomic(
        "atomic_exchange_explicit $object $value $order",
        "exchange",
        "TYPE @_val = $value ; TYPE @_tmp ; @ ( @_ptr , & @_val , & @_tmp , $order ) ; @_tmp",
    ),
    _gcc_atomic(f"atomic_compare_exchange_strong_explicit {_COMPARED}", "compare_exchange", _COMPARE.format(0)),
    _gcc_atomic(f"atomic_compare_exchange_weak_explicit {_COMPARED}", "compare_exchange", _COMPARE.format(1)),
]
_FIRST_WORDS = {macro.expansion[0] for macro in _MACROS}
_SIGNS = {"__assert_fail", "__errno_location", "__auto_type"}


def fold(tokens: list[Token]) -> tuple[list[Token], list[Edit]]:
    """The tokens to show, and the edits that remove the markers in text which is no longer shown."""
    if _SIGNS.isdisjoint(token.text for token in tokens):
        return tokens, []
    folder = _Folder(tokens)
    return list(folder.shown(0, len(tokens))), folder.edits


class _Folder:
    def __init__(self, tokens: list[Token]) -> None:
        self.edits: list[Edit] = []
        self._tokens = tokens
        self._closing: dict[int, int] = {}
        opened = []
        for index, token in enumerate(tokens):
            if token.text == "(":
                opened.append(index)
            elif token.text == ")" and opened:
                self._closing[opened.pop()] = index

    def shown(self, index: int, end: int) -> Iterator[Token]:
        while index < end:
            for macro in _MACROS if self._tokens[index].text in _FIRST_WORDS else ():
                if match := self._match(macro, index):
                    yield from self._use(macro, index, *match)
                    index = match[0] + 1
                    break
            else:
                yield self._tokens[index]
                index += 1

    def _match(self, macro: _Macro, index: int) -> tuple[int, dict[str, int]] | None:
        """The expansion's last token, and where each of its groups opens."""
        groups = {}
        for word in macro.expansion:
            if word[0] == "$" and index in self._closing:
                groups[word], index = index, self._closing[index]
            elif index >= len(self._tokens) or self._tokens[index].text != word:
                return None
            index += 1
        return index - 1, groups

    def _use(self, macro: _Macro, first: int, last: int, groups: dict[str, int]) -> Iterator[Token]:
        """Code put beside a shown comma or parenthesis lands just inside the real parentheses of the argument."""
        tokens = self._tokens
        whole = replace(tokens[first], text=macro.name, end=tokens[last].end, is_written=not macro.parameters)
        if not macro.parameters:
            yield whole
            return
        yield replace(whole, end=None)
        previous_end = None
        for parameter in macro.parameters:
            opening, closing = groups[parameter], self._closing[groups[parameter]]
            yield Token("," if previous_end else "(", tokens[opening].span, previous_end, tokens[opening].end, False)
            yield from self.shown(opening + 1, closing)
            previous_end = tokens[closing].start
        yield Token(")", tokens[last].span, previous_end, whole.end, False)
        if "$copy" in groups:
            self._blank(tokens[groups["$copy"] + 1 : self._closing[groups["$copy"]]])

    def _blank(self, unevaluated: list[Token]) -> None:
        """In one piece, since the rows of a table have no tokens."""
        start, end = unevaluated[0].start, unevaluated[-1].end
        assert start
        assert end
        self.edits.append(end._replace(offset=start.offset).insertion("0", end.offset, ends_line=True))
