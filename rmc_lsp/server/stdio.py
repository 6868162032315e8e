"""Runs the server on standard input and output."""

import os
import sys

from rmc_lsp.server.server import Server


def serve() -> int:
    # The protocol gets a copy of stdout to itself. Whatever else is printed, even by native code, goes to stderr.
    protocol = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    server = Server()
    server.start_io(sys.stdin.buffer, protocol)
    return 0 if server.was_shut_down else 1
