"""The code that starts a program. It follows the user's own, so that it can name their static functions."""

import re
from collections.abc import Sequence

from rmc_lsp.explorer.loading.errors import ProgramError
from rmc_lsp.explorer.loading.options import RUNTIME_FOLDER

DRIVER_FILE = str(RUNTIME_FOLDER / "driver")  # no such file exists, but its folder marks the code as the library's
_NAME = re.compile(r"(?:::)?(?!\d)[\w$]+(?:::(?!\d)[\w$]+)*")
_NEEDS_ARGUMENTS = re.compile("too few arguments|no matching function")
_IS_MISSING = re.compile("undeclared identifier|no member named|not a function|expected|does not provide a call")


class Driver:
    def __init__(self, threads: Sequence[str], after: str | None) -> None:
        last = [] if after is None else [after]
        for name in (*threads, *last):
            if not _NAME.fullmatch(name):
                raise ProgramError(f"`{name}` is not the name of a function")
        self._is_whole_program = list(threads) in ([], ["main"])
        self._names = [*(threads or ["main"]), *last]
        self._threads = len(threads)
        self._has_after = after is not None

    @property
    def text(self) -> str:
        # Each of the user's names is on the line that has its number, by which an error is traced to it.
        callers = [
            f"static void rmc__call_{number}(void) {{ {'RMC__CALL_MAIN' if name == 'main' else f'({name})()'}; }}"
            for number, name in enumerate(self._names, 1)
        ]
        quoted = DRIVER_FILE.replace("\\", "\\\\").replace('"', '\\"')
        lines = ["", "", "#include <rmc_driver.h>", f'#line 1 "{quoted}"', *callers]
        return "\n".join([*lines, f"void rmc__main(void) {{ {' '.join(self._statements())} }}", ""])

    def _statements(self) -> list[str]:
        after = [f"rmc__call_{len(self._names)}();"] * self._has_after
        if self._is_whole_program:
            return ["rmc__call_1();", *after, "rmc__leave_program();"]
        numbers = range(1, self._threads + 1)
        return [
            f"unsigned long {', '.join(f'rmc__thread_{number}' for number in numbers)};",
            *(f"rmc__thread_{n} = rmc__spawn(rmc__run_named, (void *)rmc__call_{n}, 0);" for n in numbers),
            *(f"rmc__join(rmc__thread_{number});" for number in numbers),
            *after,
        ]

    def explain(self, line: int, message: str) -> str:
        """What clang's error on a line of the driver means to the user."""
        if not 0 < line <= len(self._names):
            return f"the program cannot be started: {message}"
        name = self._names[line - 1]
        if name == "main" and not self._threads:
            return "there is no `main` in this file; name each function to run with --thread"
        if _NEEDS_ARGUMENTS.search(message):
            return f"`{name}` has parameters; call it from a function that has none"
        if _IS_MISSING.search(message):
            return f"no function `{name}` could be found in this file"
        return f"`{name}` cannot be called: {message}"
