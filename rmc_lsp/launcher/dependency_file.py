"""The make rule that a command writes. Preprocessing makes it, since the next step sees no `#include`."""

import os
import re
import sys
from itertools import pairwise

from rmc_lsp.launcher.arguments import Argument
from rmc_lsp.launcher.command import Command
from rmc_lsp.launcher.processes import Scratch, read, write

_RULE = re.compile(rb"(?s)(?:\\.|[^\\\n])*")
_WORD = re.compile(rb"(?:\\[^\n]|[^\s\\])+")
_NAME_THE_FILE = ("-MD", "-MMD", "-MF", "-dependency-file")  # when they are given past the driver


class DependencyFile:
    def __init__(self, command: Command, source: Argument, scratch: Scratch, compiler: str) -> None:
        self._command = command
        self.path = _path(command, source)
        self.flags: list[str] = []  # for each step that reads the source, in the place of `-MF`
        self._draft = self.path
        self._rules: bytes | None = None
        if command.has("-MD", "-MMD", "-MF", "-M", "-MM"):
            self._draft = scratch.path("rule.d")
            self.flags += [*["-MD"] * command.has("-M", "-MM"), "-MF", self._draft]
        # Only clang takes the rule's target from `-o` when the option goes past the driver.
        is_from_output = command.has("-MD", "-MMD") or (self.path is not None and _is_named_clang(compiler))
        if is_from_output and command.output and not command.has("-MT", "-MQ") and "-MT" not in command.forwarded:
            self.flags += ["-MQ", command.output]
        if command.has("-fdeps-format") and command.output:  # gcc's list of the modules that the source needs
            defaults = {"-fdeps-file": os.path.splitext(command.output)[0] + ".ddi", "-fdeps-target": command.output}
            self.flags += [f"{option}={value}" for option, value in defaults.items() if not command.has(option)]

    def keep(self) -> None:
        """Takes the rule that has just been written, before another step writes over it."""
        written = (path for path in (self._draft, self.path) if path and os.path.isfile(path))
        self._rules = next(map(read, written), None) if self.path else None

    def publish(self, files: list[str]) -> None:
        """Puts that rule where the user wants it, with some more files in it."""
        if self._rules is not None and self.path == "-":
            sys.stdout.buffer.write(extended(self._rules, files, self._command))
        elif self._rules is not None and self.path:
            write(self.path, extended(self._rules, files, self._command))

    def extend(self, files: list[str]) -> None:
        """For a rule that the user's own command wrote."""
        if self.path and os.path.isfile(self.path):
            write(self.path, extended(read(self.path), files, self._command))


def extended(rules: bytes, files: list[str], command: Command, source: str = "") -> bytes:
    """The files go into the rule for the source, or else the first."""
    found = [rule for rule in _RULE.finditer(rules) if rule[0]]
    if not found:
        return rules
    rule = next((each for each in found if source in prerequisites(each[0])), found[0])
    words = [_escaped(path) for path in files if path not in prerequisites(rule[0])]
    added = b"".join(b" \\\n " + word for word in words)
    empty_rules = [word + b":\n" for word in words] if command.has("-MP") or "-MP" in command.forwarded else []
    return b"".join([rules[: rule.end()], added, rules[rule.end() :], *empty_rules])


def prerequisites(rules: bytes) -> list[str]:
    """Of the first."""
    first = _RULE.match(rules)
    words = _WORD.findall(first[0].partition(b": ")[2]) if first else []
    return [os.fsdecode(re.sub(rb"\\([ #])|\$(\$)", rb"\1\2", word)) for word in words]


def _escaped(path: str) -> bytes:
    return re.sub(rb"([ #])", rb"\\\1", os.fsencode(path)).replace(b"$", b"$$")


def _path(command: Command, source: Argument) -> str | None:
    passed = pairwise([*command.forwarded, *command.values("-Xclang")])
    named = [value for option, value in passed if option in _NAME_THE_FILE]
    if named or command.has("-MF"):
        return named[-1] if named else command.value("-MF")
    if command.has("-MD", "-MMD"):
        return (os.path.splitext(command.output)[0] if command.output else source.stem) + ".d"
    setting = os.environ.get("DEPENDENCIES_OUTPUT") or os.environ.get("SUNPRO_DEPENDENCIES")
    return setting.partition(" ")[0] if setting else None


def _is_named_clang(compiler: str) -> bool:
    import shutil

    return "clang" in os.path.basename(os.path.realpath(shutil.which(compiler) or ""))
