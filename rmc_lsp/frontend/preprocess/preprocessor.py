"""Reads a file and its headers, and obeys their directives."""

import os
import re
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field

from rmc_lsp.frontend.preprocess import limits
from rmc_lsp.frontend.preprocess.cache import LEXED_FILES
from rmc_lsp.frontend.preprocess.condition import evaluate
from rmc_lsp.frontend.preprocess.expander import Expander
from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR, Header, HeaderName, Headers, header_name
from rmc_lsp.frontend.preprocess.lexer import Chunk, Token, lex, spell
from rmc_lsp.frontend.preprocess.macros import MacroTable, PreprocessorError, macro_name, parse_definition
from rmc_lsp.frontend.preprocess.mentions import mentions_rmc
from rmc_lsp.frontend.preprocess.output import Files, Flags, Preprocessed
from rmc_lsp.frontend.preprocess.predefined import FEATURE_MACROS, feature_test, language_version, predefined_macros
from rmc_lsp.frontend.preprocess.substitution import quote
from rmc_lsp.frontend.preprocess.system_headers import is_system_header, system_macros
from rmc_lsp.frontend.preprocess.transcript import Transcript
from rmc_lsp.frontend.preprocess.unseen import UnseenHeaders, tested_names
from rmc_lsp.ir.source import Span

__all__ = ["INCLUDE_DIR", "preprocess", "skim"]

_OPENING = ("if", "ifdef", "ifndef")
_CONTINUING = ("elif", "elifdef", "elifndef", "else")
_INCLUDING = ("include", "include_next", "import")
_IGNORED = ("", "ident", "sccs", "assert", "unassert")
_MACRO_STACK = re.compile(r'\s*(push|pop)_macro\s*\(\s*"([^"]+)"\s*\)')
_MACRO_STACK_IN_TEXT = re.compile(r"p(?<!#pragma p)(?:ush|op)_macro")


def preprocess(
    path: str, flags: Flags, files: Files, target_macros: Mapping[str, str], target_macro_names: Set[str]
) -> Preprocessed:
    """Preprocesses one file for one target. Bad input gives diagnostics, never an exception.

    `target_macro_names` holds the names that any target defines.
    """
    return _Preprocessor(path, flags, files, target_macro_names).run(target_macros)


def skim(
    path: str, flags: Flags, files: Files, target_macros: Mapping[str, str], target_macro_names: Set[str]
) -> Preprocessed | None:
    """Obeys only the directives, so the result has no text. None if the text may hold an RMC form."""
    if any(mentions_rmc(value or "") for _, value in flags.macros):
        return None
    try:
        return _Skimmer(path, flags, files, target_macro_names).run(target_macros)
    except _TextMattersError:
        return None


@dataclass(slots=True)
class _Conditional:
    opening: Chunk
    start: int  # how many tokens came before it
    reachable: bool  # the text around it is live
    live: bool = False
    taken: bool = False
    in_else: bool = False
    doubtful: bool = False  # an error leaves it unknown which branch a compiler takes
    guess: tuple[Span, str] | None = None  # a test of a macro that an unread header may define, and words for that


@dataclass(slots=True)
class _OpenFile:
    header: Header
    chunks: Iterator[Chunk]
    presumed_name: str  # `#line` changes these two
    line_shift: int = 0
    conditionals: list[_Conditional] = field(default_factory=list)


class _Preprocessor:
    def __init__(self, path: str, flags: Flags, files: Files, target_macro_names: Set[str]) -> None:
        self._path = path
        self._flags = flags
        self._cplusplus = flags.language == "c++"
        self._has_true = self._cplusplus or language_version(flags.standard, False) >= "202311L"
        self._transcript = Transcript()
        self._headers = Headers(flags, files)
        self._table = MacroTable(predefined_macros(flags.standard, self._cplusplus), target_macro_names)
        self._expander = Expander(self._table, self, self._transcript, self._cplusplus)
        self._unseen = UnseenHeaders(self._table, self._headers, self._cplusplus)
        self._stack: list[_OpenFile] = []
        self._once: set[str] = set()
        self._guards: dict[str, str | None] = {}
        self._system_macros_given: set[str] = set()
        self._open_doubts = 0  # how many doubtful conditionals are open
        self._includes = 0
        self._included_tokens = 0
        self._abandoned: set[str] = set()  # headers that ran into a limit
        self._counter = 0

    def run(self, target_macros: Mapping[str, str]) -> Preprocessed:
        top = Span(self._path, 1, 1, 1, 1)
        unoptimised = [] if dict(self._flags.macros).get("__OPTIMIZE__") else [("__NO_INLINE__", "1")]
        for name, value in (*target_macros.items(), *unoptimised, *self._flags.macros):
            self._define_from_flag(name, value, top)
        try:
            main = self._headers.open(self._path)
            if main is None:
                raise PreprocessorError(f"cannot read {self._path}: there is no such file")
            self._enter(main._replace(path=self._path))
            for name in self._flags.forced_includes:
                self._include(HeaderName(name, quoted=True), top)
                self._read(until_depth=1)
            self._read(until_depth=0)
        except (PreprocessorError, limits.LimitError) as error:
            self._report(top, error)
            self._transcript.damage(0)
        except RecursionError:  # The limits prevent this, unless the caller's own stack is very deep.
            self._transcript.error(top, "macros nest too deeply for Python's recursion limit", "limit")
            self._transcript.damage(0)
        return self._transcript.finish(self._table.target_names_used, self._unseen.any_unknown)

    def _report(self, span: Span, error: Exception, context: str = "") -> None:
        self._transcript.error(
            span, f"{context}{error}", "limit" if isinstance(error, limits.LimitError) else "preprocessor"
        )

    def _define_from_flag(self, name: str, value: str | None, top: Span) -> None:
        chunks = lex("<command line>", f"#define {name} {value or ''}", self._cplusplus)
        try:
            name, macro = parse_definition(chunks[0].tokens)
            self._table.define(name, None if value is None else macro)
        except PreprocessorError as error:
            self._report(top, error, f"in the flag -D{name}: ")
            self._table.doubt(name.partition("(")[0])

    # Files

    def _chunks(self, header: Header) -> list[Chunk]:
        return LEXED_FILES.chunks(header.path, header.text, self._cplusplus)

    def _enter(self, header: Header) -> None:
        chunks = self._chunks(header)
        if header.identity not in self._guards:
            self._guards[header.identity] = _guard(chunks)
        if self._stack:
            self._includes += 1
            self._included_tokens += sum([len(chunk.tokens) + 1 for chunk in chunks])
        self._transcript.sources[header.path] = header.text
        self._stack.append(_OpenFile(header, iter(chunks), header.path))

    def _read(self, until_depth: int) -> None:
        while len(self._stack) > until_depth:
            if (tokens := self._next_text()) is not None:
                self._expander.expand_text(tokens)
                continue
            conditionals = self._stack.pop().conditionals
            for conditional in conditionals:
                effect = (
                    ", so the rest of the file is left out" if conditional.reachable and not conditional.live else ""
                )
                opening = conditional.opening
                self._transcript.error(opening.span, f"`#{opening.directive}` has no `#endif`{effect}")
                self._transcript.damage(conditional.start)
                self._open_doubts -= conditional.doubtful

    def _next_text(self) -> list[Token] | None:
        """Obeys directives up to the next live text. None if the innermost file ends first."""
        while chunk := next(self._stack[-1].chunks, None):
            conditionals = self._stack[-1].conditionals
            live = not conditionals or conditionals[-1].live
            if live:
                self._transcript.annotations += chunk.annotations
            elif guess := conditionals[-1].guess:
                self._skip_on_a_guess(chunk, *guess)
            if chunk.unclosed:
                self._report_unclosed(chunk, live)
            if chunk.directive is not None:
                counted = self._counted()
                self._directive(chunk, live)
                self._transcript.macros_may_vary |= self._counted() != counted
            elif live:
                return chunk.tokens
        return None

    def _counted(self) -> int:
        return len(self._transcript.line_uses) + self._counter

    def _skip_on_a_guess(self, chunk: Chunk, test: Span, doubt: str) -> None:
        if self._unseen.loses_form(chunk, doubt, self._stack[-1].header):
            self._transcript.warning(test, f"this condition leaves out an RMC form: {doubt}", "unknown-macro")

    def continue_arguments(self) -> list[Token] | None:
        return self._next_text()

    def _report_unclosed(self, chunk: Chunk, live: bool) -> None:
        for text, _, span in chunk.unclosed:
            if text.startswith("/*") or re.match(r'\w*R"', text):
                what = "comment" if text.startswith("/*") else "raw string"
                self._transcript.error(
                    span._replace(end_line=span.line, end_column=span.column + 2), f"this {what} never ends"
                )
            elif live and chunk.directive not in ("error", "warning", "pragma"):
                self._transcript.error(span, "this literal has no closing quote")
            else:
                continue
            self._transcript.damage_at(span)

    def _include(self, name: HeaderName, span: Span, resume: bool = False, once: bool = False) -> None:
        includer = self._stack[-1].header
        header = self._headers.find(name, includer, resume)
        if header is None:
            self._unseen.skip(str(name), well_known=is_system_header(name.name))
            if problem := self._headers.why_missed(name, includer, resume):
                self._transcript.warning(span, problem, "missing-header")
                self._transcript.damage_if_inside_braces()
                return
            self._define_system_macros(name.name)
        elif not self._is_redundant(header):
            if header.path == str(INCLUDE_DIR / "rmc++.h"):  # which gives a compiler <atomic>
                self._unseen.skip("<atomic>", well_known=True)
                self._define_system_macros("atomic")
            try:
                self._check_include_limits()
                self._enter(header)
            except limits.LimitError:
                self._abandoned.add(header.identity)
                self._transcript.damage_rest()
                raise
            if once:
                self._once.add(header.identity)

    def _define_system_macros(self, header: str) -> None:
        for macro, definition in system_macros(header, self._cplusplus).items():
            if macro not in self._system_macros_given and self._table.entries.get(macro) is None:
                self._table.define(macro, definition)
            self._system_macros_given.add(macro)

    def _is_redundant(self, header: Header) -> bool:
        guard = self._guards.get(header.identity)
        doubts = self._table.doubts
        guarded = guard is not None and self._table.look_up(guard) is not None and self._table.doubts == doubts
        return guarded or header.identity in self._once or header.identity in self._abandoned

    def _check_include_limits(self) -> None:
        for amount, limit in (
            (len(self._stack), limits.INCLUDE_DEPTH),
            (self._includes, limits.TOTAL_INCLUDES),
            (self._included_tokens, limits.INCLUDED_TOKENS),
        ):
            if amount >= limit.value:
                raise limit.exceeded()

    # Directives

    def _directive(self, chunk: Chunk, live: bool) -> None:
        name = chunk.directive
        try:
            if name in _OPENING:
                conditionals = self._stack[-1].conditionals
                guess = None if live else conditionals[-1].guess
                conditionals.append(_Conditional(chunk, len(self._transcript.tokens), live, guess=guess))
                self._choose_branch(chunk)
            elif name in _CONTINUING:
                self._choose_branch(chunk)
            elif name == "endif":
                self._end_conditional()
            elif live:
                self._obey(chunk)
            if name in ("define", "undef") and chunk.tokens and (self._open_doubts or (live and chunk.unclosed)):
                self._table.doubt(chunk.tokens[0][0])
        except (PreprocessorError, limits.LimitError) as error:
            self._report(chunk.span, error)
            self._transcript.damage()
            self._table.doubts += 1
            if name == "define" and chunk.tokens:
                self._table.doubt(chunk.tokens[0][0])

    def _obey(self, chunk: Chunk) -> None:
        name, tokens = chunk.directive or "", chunk.tokens
        if name == "define":
            self._table.define(*parse_definition(tokens))
        elif name == "undef":
            self._table.define(macro_name(tokens), None)
        elif name in _INCLUDING:
            doubts = self._table.doubts
            header = header_name(tokens) or _required_header_name(self._expander.expand_directive(tokens))
            if self._table.doubts != doubts:  # Another header, with other definitions, may be meant.
                self._transcript.damage_rest()
            self._include(header, chunk.span, resume=name == "include_next", once=name == "import")
        elif name == "pragma":
            self._pragma(spell(tokens))
        elif name in ("error", "warning"):
            message = " ".join([f"#{name}", spell(tokens), *(token[0] for token in chunk.unclosed)]).strip()
            if name == "error":
                raise PreprocessorError(message)
            self._transcript.warning(chunk.span, message)
        elif name == "line":
            self._renumber([token[0] for token in self._expander.expand_directive(tokens)], chunk.span)
        elif name.isdecimal():
            self._renumber([name, *(token[0] for token in tokens)], chunk.span)
        elif name not in _IGNORED:
            raise PreprocessorError(f"`#{name}` is not a directive")

    def _pragma(self, text: str) -> None:
        if text.strip() == "once":
            self._once.add(self._stack[-1].header.identity)
        elif match := _MACRO_STACK.match(text):
            self._transcript.macros_may_vary = True
            (self._table.push if match[1] == "push" else self._table.pop)(match[2])
            if self._open_doubts:
                self._table.doubt(match[2])
        else:
            self._transcript.pragma(text)

    def _renumber(self, words: list[str], span: Span) -> None:
        """Changes `__LINE__` and `__FILE__`. Spans stay with the file as saved."""
        if not words or not re.fullmatch("[0-9]{1,10}", words[0]):
            raise PreprocessorError("`#line` needs a line number")
        self._transcript.line_uses.append(span)
        self._stack[-1].line_shift = int(words[0]) - span.end_line - 1
        if len(words) > 1:
            self._stack[-1].presumed_name = re.sub(r"\\(.)", r"\1", words[1][1:-1])

    # Conditionals

    def _choose_branch(self, chunk: Chunk) -> None:
        if not self._stack[-1].conditionals:
            raise PreprocessorError(f"`#{chunk.directive}` has no `#if`")
        conditional = self._stack[-1].conditionals[-1]
        doubts = self._table.doubts
        conditional.live = False
        if conditional.in_else:
            self._transcript.error(chunk.span, f"`#{chunk.directive}` comes after `#else`")
            self._table.doubts += 1
        elif conditional.reachable and not conditional.taken:
            try:
                conditional.live = conditional.taken = self._test(chunk)
            except (PreprocessorError, limits.LimitError) as error:
                self._report(chunk.span, error, f"cannot evaluate `#{chunk.directive}`: ")
                conditional.live = conditional.taken = True
                self._table.doubts += 1
        conditional.in_else |= chunk.directive == "else"
        if self._table.doubts != doubts and not conditional.doubtful:
            conditional.doubtful = True
            self._open_doubts += 1

    def _test(self, chunk: Chunk) -> bool:
        name = chunk.directive or ""
        if name == "else":
            return True
        if name.endswith("def"):
            self._note_guess(chunk, [macro_name(chunk.tokens)])
            return (self._table.look_up(macro_name(chunk.tokens)) is None) == name.endswith("ndef")
        if chunk.unclosed:
            raise PreprocessorError("a comment or a literal in it never ends")
        tokens = self._expander.expand_directive(chunk.tokens, condition=True)
        self._note_guess(chunk, tested_names(chunk.tokens, tokens))
        return evaluate(tokens, self._cplusplus, self._has_true, self._char_is_unsigned)

    def _note_guess(self, test: Chunk, names: list[str]) -> None:
        if doubt := self._unseen.doubt(names):
            self._stack[-1].conditionals[-1].guess = test.span, doubt

    def _char_is_unsigned(self) -> bool:
        return self._table.look_up("__CHAR_UNSIGNED__") is not None

    def _end_conditional(self) -> None:
        if not self._stack[-1].conditionals:
            raise PreprocessorError("`#endif` has no `#if`")
        conditional = self._stack[-1].conditionals.pop()
        if conditional.doubtful:
            self._open_doubts -= 1
            self._transcript.damage(conditional.start)

    # Computed macros

    def built_in(self, name: Token, argument: list[Token]) -> str:
        file = self._stack[-1]
        match name[0]:
            case "__LINE__":
                self._transcript.line_uses.append(name[2])
                return str(name[2].line + file.line_shift)
            case "__FILE__":
                return quote(file.presumed_name)
            case "__FILE_NAME__":
                return quote(os.path.basename(file.presumed_name))
            case "__BASE_FILE__":
                return quote(self._path)
            case "__INCLUDE_LEVEL__":
                return str(len(self._stack) - 1)
            case "__COUNTER__":
                self._transcript.stateful_uses.append(name[2])
                self._counter += 1
                return str(self._counter - 1)
            case "_Pragma":
                self._transcript.stateful_uses.append(name[2])
                self._pragma(spell(argument).partition('"')[2][:-1].replace('\\"', '"'))
                return ""
            case "__has_include" | "__has_include_next":
                header = _required_header_name(argument)
                found = self._headers.find(header, file.header, resume=name[0].endswith("next"))
                return "1" if found or self._headers.is_system(header) else "0"
            case "__has_feature" | "__has_extension" if macro := FEATURE_MACROS.get(spell(argument).strip("_ ")):
                return "0" if self._table.look_up(macro) is None else "1"
        return feature_test(name[0], "".join(token[0] for token in argument), self._cplusplus)


class _TextMattersError(Exception):
    pass


class _Skimmer(_Preprocessor):
    """Gives up at a file that mentions RMC, and wherever text could change what a directive does."""

    def _chunks(self, header: Header) -> list[Chunk]:
        text = header.text
        if mentions_rmc(text) or _MACRO_STACK_IN_TEXT.search(text) or '"once"' in text:
            raise _TextMattersError
        return LEXED_FILES.chunks(header.path, text, self._cplusplus, skim=True)

    def _next_text(self) -> None:
        while super()._next_text() is not None:
            pass

    def built_in(self, name: Token, argument: list[Token]) -> str:
        if name[0] == "__COUNTER__":
            raise _TextMattersError
        return super().built_in(name, argument)


def _required_header_name(tokens: list[Token]) -> HeaderName:
    name = header_name(tokens)
    if name is None:
        raise PreprocessorError(f'expected "file" or <file>, but found `{spell(tokens[:20])}`')
    return name


def _guard(chunks: list[Chunk]) -> str | None:
    """The macro of an `#ifndef` that encloses the whole file."""
    if not chunks or chunks[0].directive != "ifndef" or not chunks[0].tokens:
        return None
    depth = 0
    for chunk in chunks:
        depth += (chunk.directive in _OPENING) - (chunk.directive == "endif")
        if depth == 0 or (depth == 1 and chunk.directive in _CONTINUING):
            return chunks[0].tokens[0][0] if depth == 0 and chunk is chunks[-1] else None
    return None
