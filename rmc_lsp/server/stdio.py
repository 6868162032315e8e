"""Runs the server on standard input and output."""

import asyncio
import re
import sys
import traceback
from asyncio.subprocess import Process
from functools import partial
from typing import BinaryIO, NoReturn

from rmc_lsp.server import events
from rmc_lsp.server.features import code_lens, completion, explore, graph, hover, inlay_hints, navigation, rename
from rmc_lsp.server.jobs.runner import private_stdout
from rmc_lsp.server.protocol.admission import log_only_bugs
from rmc_lsp.server.server import Server

# Found anywhere in a line, so that one wrong length does not cost every later message.
_LENGTH = re.compile(rb"content-length:\s*(\d{1,9})\s*$", re.IGNORECASE)


async def listen(solver: Process | None) -> NoReturn:
    log_only_bugs()
    server = Server(solver)
    for handlers in (events, inlay_hints, code_lens, hover, graph, navigation, rename, completion, explore):
        handlers.register(server)
    server.protocol.send = partial(_write, server, private_stdout())
    try:
        while (body := await asyncio.to_thread(_read, sys.stdin.buffer)) is not None:
            server.protocol.receive(body)
    except Exception:
        traceback.print_exc()
    finally:
        server.leave()  # from inside the loop: winding that down waits for ever on a worker that is being started


def _read(source: BinaryIO) -> bytes | None:
    """The next message's body, or None when the editor has gone."""
    length = None
    while line := source.readline():
        if found := _LENGTH.search(line):
            length = int(found[1])
        elif length is not None and not line.strip():
            body = source.read(length)
            return body if len(body) == length else None
    return None


def _write(server: Server, output: BinaryIO, body: bytes) -> None:
    try:
        output.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        output.flush()
    except OSError:
        server.leave()
