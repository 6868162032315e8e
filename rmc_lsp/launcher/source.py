"""Makes the front end's input from the tokens of a compiler's output."""

from collections.abc import Iterator, Sequence

from rmc_lsp.frontend.preprocess.lexer import lex
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.preprocess.transcript import Transcript
from rmc_lsp.ir.source import Span
from rmc_lsp.launcher.tokens import Token
from rmc_lsp.workspace.files import Snapshot


def may_be_annotated(text: str) -> bool:
    return "rmc:" in text.replace("rmc::", "")


def source_of(
    tokens: Sequence[Token], files: Snapshot, cplusplus: bool, known: Sequence[tuple[Span, str]] = ()
) -> Preprocessed:
    """`known` are the annotations that our own preprocessor met, which include those in a branch with no text."""
    transcript = Transcript()
    scopes: list[bool] = []  # for each open brace, whether it is a namespace's or a linkage block's
    for index, token in enumerate(tokens):
        for pragma in token.pragmas:
            transcript.pragma(pragma)
        if token.follows_unread and not all(scopes):
            transcript.damage()
        if token.text == "{":
            scopes.append(cplusplus and _opens_namespace(tokens, index))
        elif token.text == "}":
            del scopes[-1:]
        transcript.tokens.append((token.text, 0, token.span))
    for path in dict.fromkeys(token.span.file for token in tokens):
        transcript.sources[path] = text = files.text(path)
        if may_be_annotated(text):
            lines = {token.span.line for token in tokens if token.span.file == path}
            transcript.annotations += _annotations(path, text, lines, cplusplus)
    transcript.annotations = sorted(
        {*transcript.annotations, *(each for each in known if each[0].file in transcript.sources)}
    )
    return transcript.finish(frozenset())


def _opens_namespace(tokens: Sequence[Token], brace: int) -> bool:
    for index in reversed(range(brace)):
        word = tokens[index].text
        if word == "namespace" or (word == "extern" and index == brace - 2):
            return True
        if word in (";", "{", "}"):
            break
    return False


def _annotations(path: str, text: str, live_lines: set[int], cplusplus: bool) -> Iterator[tuple[Span, str]]:
    """The compiler dropped the comments, so they come from the file. One counts if its branch of an `#if` gave text."""
    branches: list[list[tuple[Span, str]]] = [[]]  # the comments that wait for proof that their branch is live
    is_live = [True]
    for chunk in lex(path, text, cplusplus):
        directive = chunk.directive or ""
        branches[-1] += chunk.annotations
        if not directive and any(token[2].line in live_lines for token in chunk.tokens):
            is_live = [True] * len(is_live)
        if directive.startswith(("el", "endif")) and len(branches) > 1:
            comments = branches.pop()
            yield from comments if is_live.pop() else ()
        if directive.startswith(("if", "el")):
            branches.append([])
            is_live.append(False)
    yield from branches[0]
