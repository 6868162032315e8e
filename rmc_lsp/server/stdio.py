"""Runs the server on standard input and output."""

import logging
import sys
from typing import NoReturn

from rmc_lsp.server import editing, events, exploring, graph, showing
from rmc_lsp.server.jobs import private_stdout
from rmc_lsp.server.server import Server


def serve() -> NoReturn:
    # pygls warns of what is routine, such as cancelling a request that has been answered.
    logging.getLogger("pygls").setLevel(logging.ERROR)
    server = Server()
    for handlers in (events, showing, graph, editing, exploring):
        handlers.register(server)
    server.start_io(sys.stdin.buffer, private_stdout())
    server.leave()
