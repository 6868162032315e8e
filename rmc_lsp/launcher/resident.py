"""A process that has the planner loaded already. Loading it takes several times as long as planning a small file.

It only ever answers with edits that came with nothing to say. In any other case the launcher does the work itself.
"""

import _socket
import os
import sys
from _pickle import dumps, loads  # `pickle` and `socket` take longer to load than an answer takes
from hashlib import sha256

from rmc_lsp.launcher.command import Command
from rmc_lsp.launcher.influences import installation
from rmc_lsp.launcher.macros import Macros
from rmc_lsp.launcher.output import Edit, Output

_PATIENCE_SECONDS = 2  # for it to take a request up, in case it has been suspended
TAKEN = b"."


def address() -> bytes | None:
    """A name with no file behind it. Only launchers that would read the same files in the same way share one."""
    if sys.platform != "linux" or os.environ.get("RMC_CC_RESIDENT") == "off":
        return None
    try:
        view = [os.readlink(f"/proc/self/ns/{name}") for name in ("mnt", "user")], os.stat("/")[1:3]
    except OSError:
        return None
    user = os.geteuid(), os.getegid(), os.getgroups()
    key = installation(), __file__, sys.executable, sys.getfilesystemencoding(), view, user
    return b"\0rmc-cc-" + sha256(ascii(key).encode()).hexdigest().encode()


def is_ours(connection: _socket.socket) -> bool:
    """Anyone can take such a name, or call it."""
    credentials = connection.getsockopt(_socket.SOL_SOCKET, _socket.SO_PEERCRED, 12)
    return int.from_bytes(credentials[4:8], sys.byteorder) == os.geteuid()


def send(connection: _socket.socket, message: object) -> None:
    data = dumps(message)
    connection.sendall(len(data).to_bytes(8) + data)


def receive(connection: _socket.socket) -> object:
    def exactly(size: int) -> bytes:
        data = bytearray()
        while len(data) < size:
            if not (piece := connection.recv(min(size - len(data), 1 << 20))):
                raise ConnectionError
            data += piece
        return bytes(data)

    return loads(exactly(int.from_bytes(exactly(8))))


def ask(command: Command, output: Output, language: str, macros: Macros) -> list[Edit] | None:
    if (name := address()) is None:
        return None
    connection = _socket.socket(_socket.AF_UNIX)
    try:
        connection.settimeout(_PATIENCE_SECONDS)
        connection.connect(name)
        if not is_ours(connection) or connection.recv(1) != TAKEN:
            return None
        connection.settimeout(None)
        send(connection, (os.getcwd(), command, output, language, macros))
        edits = receive(connection)
    except OSError:
        return None
    finally:
        connection.close()
    return edits if isinstance(edits, list) else None
