"""The few words that an editor shows in the code: a hint for each position."""

from collections.abc import Sequence
from typing import NamedTuple

from rmc_lsp.ir.source import Span
from rmc_lsp.report.captions import COMPILER_BARRIER, name_of
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.targets.table import Role

_DEPENDENCIES = {"control dependency": "ctrl dep", "data dependency": "data dep"}


class Shown(NamedTuple):
    """Which of the mechanisms that add no instruction get a hint."""

    dependencies: bool = True
    compiler_barriers: bool = False

    def includes(self, name: str) -> bool:
        return self.dependencies if name in _DEPENDENCIES else self.compiler_barriers or name != COMPILER_BARRIER


class Mark(NamedTuple):
    """All that the plans put at one position."""

    span: Span
    uses: dict[str, dict[str, list[str]]]  # by note, such as "else", then by target: the mechanisms' names
    relying: int  # how many of the function's targets can rely on a dependency

    def label(self, shown: Shown) -> str:
        """As in "else: dmb ish (armv7, armv8) · sync (power)". Empty if nothing is shown."""
        parts = ((note, self._groups(self.uses[note], shown)) for note in sorted(self.uses))
        return "; ".join(f"{note}: {groups}" if note else groups for note, groups in parts if groups)

    def tooltip(self) -> str:
        return "\n".join(
            f"{target}: {' + '.join(names)}{f' ({note})' if note else ''}"
            for note, by_target in self.uses.items()
            for target, names in by_target.items()
        )

    def beyond(self, others: Sequence["Mark"]) -> "Mark":
        """Without each target for which one of the others says the same."""
        uses = {
            note: {
                target: names
                for target, names in by_target.items()
                if all(other.uses.get(note, {}).get(target) != names for other in others)
            }
            for note, by_target in self.uses.items()
        }
        return self._replace(uses=uses)

    def _groups(self, by_target: dict[str, list[str]], shown: Shown) -> str:
        groups: dict[str, list[str]] = {}
        for target, names in by_target.items():
            if text := " + ".join(_DEPENDENCIES.get(name, name) for name in names if shown.includes(name)):
                groups.setdefault(text, []).append(target)
        quiet = _DEPENDENCIES.values()
        # A dependency comes last, and names its targets only if they disagree.
        return " · ".join(
            text if text in quiet and len(groups[text]) == self.relying else f"{text} ({', '.join(groups[text])})"
            for text in sorted(groups, key=lambda text: text in quiet)
        )


def marks_of(results: Sequence[FunctionResult]) -> list[Mark]:
    """For one function, in source order."""
    uses: dict[Span, dict[str, dict[str, list[str]]]] = {}
    for result in results:
        for choice in result.choices:
            names = (
                uses.setdefault(choice.span, {}).setdefault(choice.note, {}).setdefault(result.request.target.name, [])
            )
            if (name := name_of(choice)) not in names:
                names.append(name)
    relying = sum(any(each.role is Role.DATA for each in result.request.target.mechanisms) for result in results)
    return [Mark(span, uses[span], relying) for span in sorted(uses)]
