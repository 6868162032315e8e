"""Runs the compiler, and leaves no process or file behind. `subprocess` and `tempfile` are too slow to load."""

from __future__ import annotations

import os
import signal
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import NoReturn

if sys.platform != "win32":  # where `main` refuses to run
    _ENDING = (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM)
    _IGNORED_BY_PYTHON = (signal.SIGPIPE, signal.SIGXFSZ)


class LaunchError(Exception):
    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class SignalledError(BaseException):
    """We or the compiler got a signal. It is no `Exception`, so that the analysis cannot take it for its own fault."""

    def __init__(self, number: int) -> None:
        self.number = number


def become(words: list[str]) -> NoReturn:
    for number in _IGNORED_BY_PYTHON:
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvp(words[0], words)
    except OSError as error:
        raise _cannot_run(words[0], error) from error


def die_of(number: int) -> NoReturn:
    """A shell or make stops only if it sees that its child was killed."""
    if number != signal.SIGKILL:
        signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
    sys.exit(128 + number)


def read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def write(path: str, data: bytes) -> None:
    with open(path, "wb") as file:
        file.write(data)


def _cannot_run(program: str, error: OSError) -> LaunchError:
    status = 127 if isinstance(error, FileNotFoundError) else 126
    return LaunchError(f"cannot run `{program}`: {(error.strerror or '').lower()}", status)


class Finished:
    def __init__(self, status: int, output: bytes, messages: bytes) -> None:
        self.status = status
        self.output = output
        self.messages = messages

    def show(self) -> int:
        for stream, data in ((sys.stdout, self.output), (sys.stderr, self.messages)):
            stream.flush()
            stream.buffer.write(data)
            stream.flush()
        return self.status


class Scratch:
    """A private folder, and the process that works in it."""

    def __init__(self) -> None:
        self._folder = ""
        self._names = 0
        self._running: int | None = None
        self._releases: list[Callable[[], None]] = []

    def __enter__(self) -> Scratch:
        for number in _ENDING:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, _raise)
        self._folder = os.path.join(_temporary_folder(), f"rmc-cc-{os.urandom(8).hex()}")
        os.mkdir(self._folder, 0o700)
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDING)
        if self._running is not None:
            _end(self._running, error.number if isinstance(error, SignalledError) else signal.SIGTERM)
        for release in self._releases:
            release()
        for folder, _, names in os.walk(self._folder, topdown=False):
            for name in names:
                os.unlink(os.path.join(folder, name))
            os.rmdir(folder)
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)

    def path(self, name: str) -> str:
        """A new path with exactly this last part, from which compilers make the names of their outputs."""
        self._names += 1
        folder = os.path.join(self._folder, str(self._names))
        os.mkdir(folder)
        return os.path.join(folder, name)

    def stable_path(self, name: str, data: bytes) -> str:
        """Writes a file whose path depends only on its name and contents, because objects may record that path."""
        from rmc_lsp.launcher.stable_files import StableFile

        if stable := StableFile.create(_temporary_folder(), name, data):
            self._releases.append(stable.release)
            return stable.path
        write(path := self.path(name), data)
        return path

    def run(self, words: list[str], settings: dict[str, str]) -> Finished:
        streams = (output := self.path("output")), output + ".messages"
        flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND
        actions = [(os.POSIX_SPAWN_OPEN, number, path, flags, 0o600) for number, path in enumerate(streams, 1)]
        environment = os.environ | settings
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDING)  # until the child is on record
        try:
            self._running = os.posix_spawnp(
                words[0], words, environment, file_actions=actions, setsigmask=usual, setsigdef=_IGNORED_BY_PYTHON
            )
        except OSError as error:
            raise _cannot_run(words[0], error) from error
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)
        status = os.waitstatus_to_exitcode(os.waitpid(self._running, 0)[1])
        self._running = None
        finished = Finished(status, *map(read, streams))
        if status < 0:
            finished.show()
            raise SignalledError(-status)
        return finished


def _temporary_folder() -> str:
    wanted = os.environ.get("TMPDIR", "")
    return os.path.abspath(wanted if os.access(wanted, os.W_OK | os.X_OK) else "/tmp")


def _end(process: int, number: int) -> None:
    try:
        os.kill(process, number)
        os.waitpid(process, 0)
    except (ProcessLookupError, ChildProcessError):
        return


def _raise(number: int, frame: object) -> None:
    raise SignalledError(number)
