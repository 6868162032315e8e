"""Puts statements at a site, without changing what the code round it means."""

from collections.abc import Sequence
from itertools import pairwise

from rmc_lsp.frontend.syntax.tokens import BEGIN
from rmc_lsp.ir.function import Anchor, Function
from rmc_lsp.ir.source import Extent
from rmc_lsp.lowering.changes import Changes, Layer, Tokens
from rmc_lsp.lowering.dialects import CPlusPlus, Dialect, as_expression, closure
from rmc_lsp.lowering.markers import previous

Code = dict[tuple[Anchor, Extent], list[str]]  # statements, in the order in which they run
_FALLTHROUGH = ("fallthrough", "__fallthrough__")
_NULL_POINTERS = ("NULL", "void")


def _is_literal(words: Sequence[str]) -> bool:
    """Such as `0` or `(void *)0`, and not `*(void **)0x1000`."""
    dereferences = any(word == "*" and before not in ("void", "*") for before, word in pairwise(["", *words]))
    return not dereferences and all(not word.isidentifier() or word in _NULL_POINTERS for word in words)


class Sites:
    def __init__(self, changes: Changes, dialect: Dialect, function: Function, variables: list[str]) -> None:
        """`variables` gets the name of each that must be declared at the top of the body."""
        self._changes = changes
        self._words = changes.words
        self._dialect = dialect
        self._function = function
        self._variables = variables

    def fill(self, code: Code) -> None:
        for anchor, extent in [key for key in code if key[0] is Anchor.ON_THROW]:
            self._on_throw(extent, " ".join(code.pop((anchor, extent))), code)
        for (anchor, extent), statements in code.items():
            tokens, text = self._changes.tokens(extent), " ".join(statements)
            if anchor is Anchor.AFTER_EXPRESSION:
                self._after_expression(extent, text)
            elif anchor is Anchor.WHEN_TRUE:
                self._condition(tokens, text, " ".join(code.get((Anchor.WHEN_FALSE, extent), ())))
            elif anchor is Anchor.WHEN_FALSE and (Anchor.WHEN_TRUE, extent) not in code:
                self._condition(tokens, "", text)
            elif anchor is not Anchor.WHEN_FALSE:
                self._at(anchor, tokens, text)

    def _at(self, anchor: Anchor, tokens: Tokens, text: str) -> None:
        wrap, (first, last) = self._changes.wrap, tokens
        match anchor:
            case Anchor.BEFORE_STATEMENT:
                self._before_statement(tokens, text)
            case Anchor.AFTER_STATEMENT if self._is_in_block(first):
                wrap(tokens, Layer.STATEMENT_END, "", text)
            case Anchor.AFTER_STATEMENT:
                wrap(tokens, Layer.STATEMENT_END, "{", f"{text} }}")
            case Anchor.BLOCK_END:
                self._forget_fallthrough(last)
                wrap(Tokens(last, last), Layer.STATEMENT_START, text)
            case Anchor.BEFORE_EXPRESSION:
                wrap(tokens, Layer.BEFORE, f"({as_expression(text)},", ")")
            case Anchor.BODY:
                wrap(tokens, Layer.ARM, f"{{ {text}", "}")
            case Anchor.NO_ELSE:
                wrap(tokens, Layer.ELSE, "{", f"}} else {{ {text} }}")
            case Anchor.NO_CASE:
                wrap(Tokens(first, first), Layer.ARM, "", f"default: {text} break;")
            case Anchor.CASE:
                self._on_jump_to(tokens, text)
            case Anchor.ON_RETURN:
                self._on_return(tokens, text)

    def _is_in_block(self, first: int) -> bool:
        """And not the unbraced body of an `if` or a loop, perhaps behind labels."""
        words, index = self._words, previous(self._changes, first)
        while words[index] == ":":
            index -= 1
            while words[index] not in ("case", "default") and words[index - 1] not in (
                ";",
                "{",
                "}",
                ":",
                "else",
                "do",
            ):
                if words[index - 1] in (")", "]") and words[index].isidentifier() and words[index + 1] == ":":
                    return False
                index -= 1
            index = previous(self._changes, index)
        return words[index] in (";", "{", "}", "]")

    def _before_statement(self, tokens: Tokens, text: str) -> None:
        if self._is_in_block(tokens.first):
            self._forget_fallthrough(tokens.first)
        else:
            text = f"if ({as_expression(text)}, 0) {{}} else"
        self._changes.wrap(tokens, Layer.STATEMENT_START, text)

    def _forget_fallthrough(self, label: int) -> None:
        """The attribute is an error once anything stands between it and its label."""
        words, end = self._words, previous(self._changes, label) - 1
        if words[end + 1] == ";" and words[end - 2] in _FALLTHROUGH and words[end] in ("]", ")"):
            start = end
            while words[start : start + 2] != ["[", "["] and words[start] not in ("__attribute__", "__attribute"):
                start -= 1
            self._changes.replace(Tokens(start, end), "")

    def _on_jump_to(self, label: Tokens, text: str) -> None:
        if not self._is_in_block(label.first):
            raise self._changes.error(label.first, "a barrier is needed at this label; put braces round its statement")
        self._forget_fallthrough(label.first)
        self._changes.wrap(label, Layer.STATEMENT_END, "if (0) {", f"{text} }}")

    def _condition(self, tokens: Tokens, if_true: str, if_false: str) -> None:
        dialect = self._dialect
        end = tokens.last + 1
        while self._words[end] == ")":
            end += 1
        if self._words[end : end + 2] == ["?", ":"]:  # the condition is also a value
            value = self._changes.name("v")
            kind = "auto" if isinstance(dialect, CPlusPlus) else "__auto_type"
            test = f"if ({value}) {{ {if_true} }} else {{ {if_false} }}"
            self._changes.wrap(
                tokens, Layer.CONDITION, f"__extension__({{ {kind} {value} = (", f"); {test} {value}; }})"
            )
            return
        arms = [
            f"({as_expression(text)}, {value})" if text else value
            for text, value in ((if_true, dialect.true), (if_false, dialect.false))
        ]
        self._changes.wrap(tokens, Layer.CONDITION, "((", f") ? {arms[0]} : {arms[1]})")

    def _after_expression(self, extent: Extent, text: str) -> None:
        is_valueless = extent in self._function.valueless
        wrapping = ("((void)(", f"), {as_expression(text)})") if is_valueless else self._dialect.then(text)
        self._changes.wrap(self._changes.tokens(extent), Layer.AFTER, *wrapping)

    def _on_return(self, operand: Tokens, text: str) -> None:
        changes, (first, last) = self._changes, operand
        keyword, end = first - 1, last + 1
        while self._words[keyword] != "return":
            keyword -= 1
        while self._words[end] != ";":
            end += 1
        statement = Tokens(keyword, end)
        if isinstance(self._dialect, CPlusPlus):
            changes.wrap(
                statement, Layer.RETURN, f"{{ const auto &{changes.name('g')} = rmc__on_exit({closure(text)});", "}"
            )
        elif _is_literal(self._words[first : last + 1]):
            changes.wrap(statement, Layer.RETURN, f"{{ {text}", "}")  # a copy of `0` would not be a null pointer
        elif self._function.returned is None:
            changes.replace(keyword, "")
            changes.wrap(statement, Layer.RETURN, "{", f"{text} return; }}")
        else:
            changes.wrap(operand, Layer.RETURN, *self._dialect.then(text))

    def _on_throw(self, extent: Extent, text: str, code: Code) -> None:
        """A guard's destructor has the statements, and a flag tells it whether the action ran to its end."""
        changes, tokens = self._changes, self._changes.tokens(extent)
        is_object = extent in self._function.objects and extent not in self._function.valueless
        # It runs either way where no variable is in scope, or where clearing the flag would move an object.
        if extent.start < self._function.body or is_object:
            changes.wrap(tokens, Layer.GUARD, f"((void)rmc__on_exit({closure(text)}),", ")")
            return
        self._variables.append(flag := changes.name("running"))
        guard = f"rmc__on_exit({closure(f'if ({flag}) {{ {text} }}')})"
        if self._words[tokens.first] != BEGIN:
            code.setdefault((Anchor.AFTER_EXPRESSION, extent), []).insert(0, f"{flag} = 0;")
            changes.wrap(tokens, Layer.GUARD, f"({flag} = 1, (void){guard},", ")")
            return
        whole = Tokens(tokens.first, tokens.last + (self._words[tokens.last + 1] == ";"))
        # Braces let a later label be reached past the guard, but they would hide what the `LS` declares.
        is_open = extent in self._function.declaring and self._is_in_block(tokens.first)
        opening, closing = ("", "") if is_open else ("{", "}")
        start = f"{opening} {flag} = 1; const auto &{changes.name('g')} = {guard};"
        changes.wrap(whole, Layer.GUARD, start, f"{flag} = 0; {closing}")
