"""Runs the clang in `ziglang`, with a time limit, and with nothing from the environment."""

import importlib.util
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rmc_lsp.explorer.loading.errors import CompilerStoppedError

_POLL_SECONDS = 0.05
_NEEDED_ON_WINDOWS = ("SYSTEMROOT",)


class Output(NamedTuple):
    text: str
    errors: str
    succeeded: bool


@cache
def zig_folder() -> Path:
    spec = importlib.util.find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise CompilerStoppedError("exploring needs the compiler in the `ziglang` package, which is not installed")
    return Path(os.path.abspath(spec.origin)).parent


class Clang:
    """Runs in one temporary folder. On leaving, whatever still runs is killed and the folder is removed."""

    def __init__(self, folder: Path, seconds: float, checkpoint: Callable[[], None] | None) -> None:
        self.folder = folder
        self._seconds = seconds
        self._deadline = time.monotonic() + seconds
        self._checkpoint = checkpoint
        self._processes: list[subprocess.Popen[bytes]] = []

    def run(self, arguments: Sequence[str]) -> Output:
        return self.finish(self.start(arguments))

    def start(self, arguments: Sequence[str]) -> int:
        job = len(self._processes)
        # `zig cc` would keep a cache, and `zig clang` is clang itself.
        command = [str(zig_folder() / "zig"), "clang", "--no-default-config", *arguments, "-o", "-"]
        environment = {name: os.environ[name] for name in _NEEDED_ON_WINDOWS if name in os.environ}
        try:
            with open(self.folder / f"{job}.out", "wb") as out, open(self.folder / f"{job}.err", "wb") as err:
                process = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, cwd=self.folder, env=environment
                )
        except (OSError, ValueError) as error:
            raise CompilerStoppedError(f"the compiler could not be started: {error}") from error
        self._processes.append(process)
        return job

    def finish(self, job: int) -> Output:
        process = self._processes[job]
        while process.returncode is None:
            if self._checkpoint is not None:
                self._checkpoint()
            if time.monotonic() > self._deadline:
                raise CompilerStoppedError(f"compiling took more than {self._seconds:g} s")
            try:
                process.wait(_POLL_SECONDS)
            except subprocess.TimeoutExpired:
                continue
        text, errors = (os.fsdecode((self.folder / f"{job}.{end}").read_bytes()) for end in ("out", "err"))
        return Output(text, errors, process.returncode == 0)

    def stop(self) -> None:
        for process in self._processes:
            process.kill()
            process.wait()


@contextmanager
def running_clang(seconds: float, checkpoint: Callable[[], None] | None = None) -> Iterator[Clang]:
    with tempfile.TemporaryDirectory(prefix="rmc-explore-") as folder:
        clang = Clang(Path(folder), seconds, checkpoint)
        try:
            yield clang
        finally:
            clang.stop()
