"""Finds macro uses in tokens, replaces them, and rescans the result."""

from typing import Protocol

from rmc_lsp.frontend.preprocess import limits
from rmc_lsp.frontend.preprocess.headers import header_name
from rmc_lsp.frontend.preprocess.lexer import PAINTED, SPACED, Token, cover
from rmc_lsp.frontend.preprocess.macros import Macro, MacroTable, PreprocessorError, macro_name
from rmc_lsp.frontend.preprocess.substitution import respace, substitute
from rmc_lsp.frontend.preprocess.transcript import Transcript
from rmc_lsp.ir.source import Span

_EXPANDING_OPERATORS = ("_Pragma", "__has_include", "__has_include_next")


class Host(Protocol):
    def built_in(self, name: Token, argument: list[Token]) -> str:
        """The spelling of what a computed macro such as `__LINE__` stands for; empty for nothing."""

    def continue_arguments(self) -> list[Token] | None:
        """Obeys directives up to the next text of this file and returns it, or None at the file's end."""


class _Input:
    """Tokens yet to be read, last first, so that a replacement is pushed on the end."""

    __slots__ = ("in_file", "pending", "replacements")

    def __init__(self, tokens: list[Token], in_file: bool) -> None:
        self.pending = tokens[::-1]
        self.in_file = in_file
        self.replacements: list[tuple[int, str]] = []  # where each starts in `pending`, and its macro


class Expander:
    def __init__(self, table: MacroTable, host: Host, transcript: Transcript, cplusplus: bool) -> None:
        self._table = table
        self._host = host
        self._transcript = transcript
        self._cplusplus = cplusplus
        self._active: set[str] = set()  # macros whose replacement is being read
        self._in_condition = False
        self._nesting = 0
        self._tokens = 0
        self._tokens_before_use = 0
        self._characters = 0

    def expand_text(self, tokens: list[Token]) -> None:
        """Expands a file's text into the transcript. An error spoils only the use that it is in."""
        table, output = self._table, self._transcript.tokens
        entries = table.entries
        source = _Input(tokens, in_file=True)
        pending = source.pending
        while pending:
            token = pending.pop()
            if token[0] not in entries:
                output.append(token)
                continue
            start, doubts = len(output), table.doubts
            self._tokens_before_use = self._tokens
            try:
                self._expand_use(token, source, output)
            except limits.LimitError as error:
                self._transcript.error(token[2], f"in `{token[0]}`, {error}", "limit")
                if source.replacements:
                    del pending[source.replacements[0][0] :]
                self._leave(source, -1)
                output[start:] = [token]
                table.doubts += 1
            self._transcript.expansions += start, len(output)
            if table.doubts != doubts:
                self._transcript.damage(start)

    def expand_directive(self, tokens: list[Token], condition: bool = False) -> list[Token]:
        # A directive may stand among the arguments of a use that is under way.
        outer = self._active, self._tokens_before_use
        self._active, self._tokens_before_use, self._in_condition = set(), self._tokens, condition
        try:
            return self._expand(tokens)
        finally:
            self._active, self._tokens_before_use = outer
            self._in_condition = False

    def _expand(self, tokens: list[Token]) -> list[Token]:
        entries = self._table.entries
        for token in tokens:
            if token[0] in entries:
                break
        else:
            return tokens
        if self._nesting >= limits.MACRO_NESTING.value:
            raise limits.MACRO_NESTING.exceeded()
        output: list[Token] = []
        source = _Input(tokens, in_file=False)
        pending = source.pending
        self._nesting += 1
        try:
            while pending:
                token = pending.pop()
                if token[0] in entries:
                    self._expand_use(token, source, output)
                else:
                    output.append(token)
        finally:
            self._nesting -= 1
            self._leave(source, -1)
        return output

    def _expand_use(self, token: Token, source: _Input, output: list[Token]) -> None:
        """Expands `token` and everything that its replacement leads to."""
        entries, pending, replacements = self._table.entries, source.pending, source.replacements
        while True:
            if token[0] not in entries or token[1] & PAINTED:
                output.append(token)
            else:
                self._leave(source, len(pending))
                macro = self._macro(token[0])
                if token[0] in self._active:
                    output.append((token[0], token[1] | PAINTED, token[2]))
                elif macro is None or (macro.parameters is not None and not (pending and pending[-1][0] == "(")):
                    output.append(token)
                elif token[0] == "defined":
                    output.append(self._defined(token, pending))
                else:
                    try:
                        self._push(token, self._replacement(token, macro, source), source)
                    except PreprocessorError as error:
                        self._transcript.error(token[2], str(error))
                        self._table.doubts += 1
                        output.append((token[0], token[1] | PAINTED, token[2]))
            if not replacements or len(pending) <= replacements[0][0]:
                self._leave(source, -1)
                return
            token = pending.pop()

    def _macro(self, name: str) -> Macro | None:
        return None if name == "defined" and not self._in_condition else self._table.look_up(name)

    def _leave(self, source: _Input, position: int) -> None:
        """Ends the replacements that do not reach down to `position` in the pending tokens."""
        replacements = source.replacements
        while replacements and replacements[-1][0] > position:
            self._active.discard(replacements.pop()[1])

    def _defined(self, operator: Token, pending: list[Token]) -> Token:
        parenthesised = bool(pending) and pending[-1][0] == "("
        if parenthesised:
            pending.pop()
        name = macro_name(pending[-1:])
        pending.pop()
        if parenthesised and not (pending and pending.pop()[0] == ")"):
            raise PreprocessorError("`defined(` has no closing `)`")
        return "0" if self._table.look_up(name) is None else "1", operator[1], operator[2]

    def _read_use(self, name: Token, macro: Macro, source: _Input) -> tuple[Span, list[list[Token]]]:
        if macro.parameters is None:
            return Span(*name[2]), []
        tokens, commas = self._read_parentheses(name, source)
        wanted = len(macro.parameters)
        bounds = [0, *(commas[: wanted - 1] if macro.variadic else commas), len(tokens) - 1]
        arguments = [tokens[bounds[index] + 1 : bounds[index + 1]] for index in range(len(bounds) - 1)]
        if len(tokens) == 2 and wanted == macro.variadic:
            arguments = []
        if not wanted - macro.variadic <= len(arguments) <= wanted:
            count = f"at least {wanted - 1}" if macro.variadic else str(wanted)
            self._push(name, tokens, source)
            raise PreprocessorError(f"macro `{name[0]}` takes {count} argument(s), but is given {len(arguments)}")
        # A new object, which tells the body's tokens from the arguments' even when their places are equal.
        return Span(*cover(name[2], tokens[-1][2])), arguments

    def _read_parentheses(self, name: Token, source: _Input) -> tuple[list[Token], list[int]]:
        """The tokens from `(` to its `)`, and the indices of the commas that separate arguments."""
        pending, active = source.pending, self._active
        tokens: list[Token] = []
        commas = []
        depth = 0
        interrupted = False
        while True:
            while pending:
                token = pending.pop()
                text = token[0]
                if text in active:
                    self._leave(source, len(pending))
                    token = (text, token[1] | PAINTED, token[2]) if text in active else token
                tokens.append(token)
                if text == "(":
                    depth += 1
                elif text == "," and depth == 1:
                    commas.append(len(tokens) - 1)
                elif text == ")" and (depth := depth - 1) == 0:
                    self._leave(source, len(pending))
                    self._spend(len(tokens))
                    return tokens, commas
            self._leave(source, -1)
            more = self._host.continue_arguments() if source.in_file else None
            if more is None:
                break
            interrupted = True
            pending += reversed(more)
        if interrupted:  # The text is about to be read again, under definitions that came after it.
            self._transcript.damage_rest()
        self._spend(len(tokens))
        pending += reversed(tokens)
        raise PreprocessorError(f"the call of macro `{name[0]}` has no closing `)`")

    def _replacement(self, name: Token, macro: Macro, source: _Input) -> list[Token]:
        use, arguments = self._read_use(name, macro, source)
        if macro.built_in:
            operand = arguments[0] if arguments else []
            if name[0] in _EXPANDING_OPERATORS and header_name(operand) is None:
                operand = self._expand(operand)
            text = self._host.built_in(name, operand)
            return [(text, 0, use)] if text else []
        expanded = {}
        for parameter in macro.expanded:  # A comprehension would cost a stack frame at each level of nesting.
            expanded[parameter] = self._expand(arguments[parameter]) if parameter < len(arguments) else []
        return substitute(macro, arguments, expanded, use, self._cplusplus)

    def _push(self, name: Token, tokens: list[Token], source: _Input) -> None:
        self._characters += sum([len(token[0]) for token in tokens])
        if self._characters > limits.CHARACTERS_PER_FILE.value:
            raise limits.CHARACTERS_PER_FILE.exceeded()
        self._spend(len(tokens) + 1)
        pending = source.pending
        source.replacements.append((len(pending), name[0]))
        self._active.add(name[0])
        pending += reversed(tokens)
        if tokens or (pending and name[1] & SPACED):
            pending[-1] = respace(pending[-1], name[1])

    def _spend(self, tokens: int) -> None:
        self._tokens += tokens
        if self._tokens - self._tokens_before_use > limits.TOKENS_PER_USE.value:
            raise limits.TOKENS_PER_USE.exceeded()
        if self._tokens > limits.TOKENS_PER_FILE.value:
            raise limits.TOKENS_PER_FILE.exceeded()
