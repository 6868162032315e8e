"""The inside of the resident process. It is a fork of a launcher, and forks again for each request."""

import _socket
import gc
import importlib
import os
import signal
from contextlib import suppress
from typing import Any, NoReturn

from rmc_lsp.frontend.preprocess.lexer import lex
from rmc_lsp.launcher.resident import TAKEN, address, is_ours, receive, send
from rmc_lsp.launcher.rewriter import Rewriter

_IDLE_SECONDS = 20
_LOADED_LATE = ("frontend.cpp.reader", "launcher.positions", "planner.planner", "report.diagnostics")


def start() -> None:
    """Unless there is one. No solver may have run yet, since its threads would be missing from a fork."""
    if (name := address()) is None:
        return
    listener = _socket.socket(_socket.AF_UNIX)
    with suppress(OSError):
        listener.bind(name)
        listener.listen()
        if child := os.fork():
            os.waitpid(child, 0)
        else:
            _reside(listener)
    listener.close()


def _reside(listener: _socket.socket) -> NoReturn:
    try:
        os.setsid()
        if not os.fork():
            _let_go_of_the_build(listener.fileno())
            _load()
            _serve(listener)
    finally:
        os._exit(0)


def _let_go_of_the_build(kept: int) -> None:
    """A build tool waits for as long as anything holds its pipes."""
    for ending in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGIO):
        signal.signal(ending, signal.SIG_DFL)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    os.chdir("/")
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in {0, 1, 2} - {kept}:
        os.dup2(nothing, number)
    for number in set(map(int, os.listdir("/proc/self/fd"))) - {0, 1, 2, kept}:
        with suppress(OSError):
            os.close(number)


def _load() -> None:
    for name in _LOADED_LATE:
        importlib.import_module(f"rmc_lsp.{name}")
    importlib.import_module("z3")
    for cplusplus in (False, True):
        lex("", "", cplusplus)
    gc.freeze()  # so that no fork copies these pages


def _serve(listener: Any) -> None:
    listener.settimeout(_IDLE_SECONDS)
    while True:
        connection = _socket.socket(fileno=listener._accept()[0])
        if is_ours(connection) and not os.fork():
            listener.close()
            _answer(connection)
            return
        connection.close()


def _answer(connection: _socket.socket) -> None:
    import fcntl  # Windows lacks it

    connection.sendall(TAKEN)
    request: Any = receive(connection)
    # The launcher sends nothing more, so the signal comes only if it dies, and then ends this process.
    fcntl.fcntl(connection.fileno(), fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection.fileno(), fcntl.F_SETFL, os.O_ASYNC)
    folder, command, *source = request
    os.chdir(folder)
    edits, is_repeatable = Rewriter(command, None).edits(*source)
    fcntl.fcntl(connection.fileno(), fcntl.F_SETFL, 0)
    send(connection, edits if is_repeatable else None)
