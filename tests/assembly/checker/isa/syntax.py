"""What the instruction tables have in common."""

import re
from enum import Enum, auto

from tests.assembly.checker.effects import NotUnderstoodError


class Trait(Enum):
    """Where the architectures' models differ about updates."""

    STORE_FENCE_ORDERS_AN_UPDATE = auto()  # its read as well as its write
    DISCARDED_RESULT_IS_NO_READ = auto()  # to a fence or an acquire


class Table:
    """An architecture: its calling convention, and a rule for each pattern of mnemonics."""

    def __init__(self, *, stack, result, clobbered, comment, bits=64, always=(), traits=()):
        self.stack, self.result, self.clobbered, self.bits = stack, result, frozenset(clobbered), bits
        self.always = frozenset(always)  # the pairs that stay in order with no fence
        self.traits = frozenset(traits)
        self._comment = re.compile(comment)
        self._rules = []
        self._found = {}

    def rule(self, pattern):
        def add(function):
            self._rules.append((re.compile(pattern), function))
            return function

        return add

    def decode(self, line):
        """The effects of one line of objdump's listing."""
        mnemonic, _, rest = " ".join(re.sub(r"<.*>", "", self._comment.sub("", line.text)).split()).partition(" ")
        if mnemonic not in self._found:
            matches = ((function, pattern.fullmatch(mnemonic)) for pattern, function in self._rules)
            self._found[mnemonic] = next((pair for pair in matches if pair[1]), (None, None))
        function, match = self._found[mnemonic]
        if not function:
            raise NotUnderstoodError(f"unknown instruction: {line}")
        try:
            return tuple(function(match, split(rest), line))
        except (ValueError, KeyError, IndexError) as error:
            raise NotUnderstoodError(f"unknown operands: {line}") from error


def split(operands):
    """Splits at the commas that are outside brackets."""
    return [part.strip() for part in re.findall(r"(?:\[[^]]*]|\([^)]*\)|\{[^}]*}|[^,])+", operands)]


def number(text):
    return int(text.lstrip("#$"), 0)


def displaced(text):
    """The two parts of `8(base)`."""
    offset, _, base = text.rstrip(")").partition("(")
    return number(offset or "0"), base
