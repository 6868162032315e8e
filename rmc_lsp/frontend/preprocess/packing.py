"""Follows `#pragma pack`, under which a member may be misaligned."""

import re

_PRAGMA = re.compile(r"\s*pack\s*\((.*)\)")
_NATURAL = ("0", "16")  # no atomic access needs more than 16


class Packing:
    def __init__(self) -> None:
        self.ranges: list[tuple[int, int | None]] = []  # of tokens; None is the end
        self._packed = False
        self._pushed: list[tuple[str, bool]] = []  # a label, and the state before the push

    def obey(self, pragma: str, position: int) -> None:
        match = _PRAGMA.match(pragma)
        if not match:
            return
        packed = self._after([word.strip() for word in match[1].split(",")])
        if packed and not self._packed:
            self.ranges.append((position, None))
        elif self._packed and not packed:
            self.ranges[-1] = self.ranges[-1][0], position
        self._packed = packed

    def _after(self, words: list[str]) -> bool:
        action, *rest = words
        label = rest[0] if rest and not rest[0].isdigit() else ""
        if action == "push":
            self._pushed.append((label, self._packed))
            # A lone name may be a macro for a number as well as a label.
            return rest[-1] not in _NATURAL if rest else self._packed
        if action == "pop":
            packed = self._packed
            while self._pushed:
                pushed_label, packed = self._pushed.pop()
                if label in ("", pushed_label):
                    break
            return rest[-1] not in _NATURAL if rest and rest[-1].isdigit() else packed
        return self._packed if action == "show" else action not in ("", *_NATURAL)
