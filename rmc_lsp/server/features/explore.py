"""The lens on a `// rmc: explore` comment, and the command that it runs."""

import re
from collections.abc import Iterator
from contextlib import suppress

from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidParams

from rmc_lsp.frontend.annotations import EXPLORE, read_experiment
from rmc_lsp.frontend.preprocess.lexer import lex
from rmc_lsp.frontend.preprocess.limits import LimitError
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.server.documents.store import Document
from rmc_lsp.server.protocol.positions import Positions
from rmc_lsp.server.server import Server

COMMAND = "rmc.explore"
_MAY_ASK = re.compile(rf"rmc:\s*{EXPLORE}")


def register(server: Server) -> None:
    server.command(COMMAND)(_explore)


def lenses(document: Document, encoding: str) -> Iterator[types.CodeLens]:
    """From the text as it stands, so a new comment needs no save."""
    if not _MAY_ASK.search(document.text):
        return
    positions = Positions(document.text, encoding)
    with suppress(LimitError):  # the analysis reports it
        chunks = lex(document.path, document.text.removeprefix("\ufeff"), cplusplus=True)
        for span, text in (annotation for chunk in chunks for annotation in chunk.annotations):
            words = text.split()
            if words[:1] == [EXPLORE] and isinstance(experiment := read_experiment(words[1:]), Experiment):
                title = f"Explore {experiment.title}"
                command = types.Command(title=title, command=COMMAND, arguments=[document.uri, " ".join(words[1:])])
                yield types.CodeLens(positions.range(span.start()), command)


async def _explore(ls: Server, *arguments: object) -> None:
    match arguments:
        case [str(uri), str(words)] if document := ls.documents.get(uri):
            experiment = read_experiment(words.split())
        case _:
            raise JsonRpcInvalidParams(f"{COMMAND} takes an open document's URI and the words after `{EXPLORE}`")
    if isinstance(experiment, str):
        raise JsonRpcInvalidParams(experiment)
    findings = (await ls.explorer.run(document, experiment, ls.settings_for(document).options)).findings
    ls.publish()
    kind = types.MessageType.Info if findings.passed else types.MessageType.Warning
    ls.tell(kind, f"RMC: {experiment.title}: {findings.message}")
