"""The few words that an editor shows at the end of a line, for all that the plans put on it."""

from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import groupby
from typing import NamedTuple

from rmc_lsp.ir.function import Anchor, Function
from rmc_lsp.ir.instructions import Access
from rmc_lsp.ir.source import Span
from rmc_lsp.report.captions import DEPENDENCIES, UNKNOWN_ORDER, adds_code, name_of_kind, named
from rmc_lsp.report.results import Choice, FunctionResult
from rmc_lsp.targets import TARGETS
from rmc_lsp.targets.table import Role

WIDEST = 48
_SCREEN = 100  # columns that an editor is taken to show
_SHORT_NAMES = {Role.CTRL: "ctrl dep", Role.DATA: "data dep"}
_AT_THE_START = (Anchor.BEFORE_STATEMENT, Anchor.BEFORE_EXPRESSION, Anchor.BODY)


class Side(Enum):
    """When a mechanism acts, as against the code on its line. The value is its sign."""

    BEFORE = "↑"
    INSIDE = "▸"
    AFTER = "↓"


_HEADINGS = {Side.BEFORE: "before", Side.AFTER: "after"}


class Use(NamedTuple):
    """A mechanism on one target."""

    name: str
    role: Role
    adds_code: bool
    offered_by: tuple[str, ...]  # the planned targets whose tables have it


class Shown(NamedTuple):
    """Which of the mechanisms that add no code get a hint."""

    dependencies: bool = True
    compiler_barriers: bool = False

    def includes(self, use: Use) -> bool:
        return use.adds_code or (self.dependencies if use.role in DEPENDENCIES else self.compiler_barriers)


class Place(NamedTuple):
    span: Span
    note: str  # for a way that has no text: "else"
    may_lead: bool  # it runs before all that starts here, which it does not in the middle of a macro
    may_trail: bool  # and after all that ends here

    def side(self, line: str) -> Side:
        before, after = line[: self.span.column - 1].strip(), line[self.span.column - 1 :].strip()
        if self.may_lead and not before:
            return Side.BEFORE
        is_comment = after.startswith("//") or (after.startswith("/*") and not after.partition("*/")[2])
        return Side.AFTER if self.may_trail and (is_comment or not after) else Side.INSIDE


class Mark(NamedTuple):
    """All that one function's plans put at one place."""

    place: Place
    uses: dict[str, list[Use]]  # by target
    origin: str = ""  # the function or the including file, where the place alone does not say

    @property
    def span(self) -> Span:
        return self.place.span

    @property
    def condition(self) -> str:
        return ", ".join(filter(None, (self.origin and f"in {self.origin}", self.place.note)))

    def at(self, span: Span) -> "Mark":
        return self._replace(place=self.place._replace(span=span))

    def only(self, shown: Shown) -> "Mark":
        uses = {target: list(filter(shown.includes, uses)) for target, uses in self.uses.items()}
        return self._replace(uses={target: kept for target, kept in uses.items() if kept})

    def beyond(self, others: Sequence["Mark"]) -> "Mark":
        """Without each target for which one of the others says the same."""
        said = {(target, _text(uses)) for other in others for target, uses in other.uses.items()}
        return self._replace(uses={each: uses for each, uses in self.uses.items() if (each, _text(uses)) not in said})


def marks_of(results: Sequence[FunctionResult]) -> list[Mark]:
    """For one function."""
    targets = (result.request.target for result in results)
    tables = {target.name: set(map(name_of_kind, target.mechanisms)) for target in targets}
    found: dict[Place, dict[str, list[Use]]] = {}
    for result in results:
        for name, choice in named(result):
            uses = found.setdefault(_place(choice, result.function), {}).setdefault(result.request.target.name, [])
            if (use := _use(name, choice, tables)) not in uses:
                uses.append(use)
    return [Mark(place, uses) for place, uses in found.items()]


def _use(name: str, choice: Choice, tables: dict[str, set[str]]) -> Use:
    kind, role = name_of_kind(choice.mechanism), choice.mechanism.role
    offered_by = tuple(target for target, kinds in tables.items() if kind in kinds or kind == UNKNOWN_ORDER)
    return Use(_SHORT_NAMES.get(role) or name, role, adds_code(choice), offered_by)


def _place(choice: Choice, function: Function) -> Place:
    span, arc = choice.span, choice.placement.arc
    if arc is None or (site := function.arcs[arc].site) is None:
        return Place(span, choice.note, may_lead=False, may_trail=False)
    offset = site.extent.start if site.anchor in _AT_THE_START else site.extent.end
    accesses = [node for node in function.nodes if isinstance(node.instruction, Access)]
    may_lead = not any(node.extent.end <= offset and node.span.start() == span for node in accesses)
    may_trail = not any(node.extent.start >= offset and node.span.end() == span for node in accesses)
    return Place(span, choice.note, may_lead, may_trail)


class _Group(NamedTuple):
    """The targets that get the same at one place."""

    text: str
    targets: list[str]
    uses: list[Use]

    @property
    def adds_code(self) -> bool:
        return any(use.adds_code for use in self.uses)

    def label(self, tight: bool) -> str:
        """A name stands alone only if every target that has such a mechanism uses it here."""
        is_unanimous = set.intersection(*(set(use.offered_by) for use in self.uses)) == set(self.targets)
        is_generic = all(use.role in DEPENDENCIES or len(use.offered_by) > 2 for use in self.uses)
        return self.text if is_unanimous and (tight or is_generic) else f"{self.text} ({', '.join(self.targets)})"


class _Clause(NamedTuple):
    """What holds at one position under one condition."""

    side: Side
    column: int
    condition: str
    groups: list[_Group]

    def label(self, tight: bool = False, folded: Sequence[_Group] = ()) -> str:
        labels = [group.label(tight) for group in self.groups if group not in folded]
        if rest := [group for group in self.groups if group in folded]:
            labels.append(f"… ({_targets_of(rest)})")
        heading = self.condition or ("" if tight else _HEADINGS.get(self.side, ""))
        return f"{heading}: " * bool(heading) + " · ".join(labels)


class LineHint:
    """For the marks on one line. `text` is the line's."""

    def __init__(self, text: str, marks: Sequence[Mark], shown: Shown) -> None:
        self._text = text
        self._marks = sorted(marks, key=lambda mark: (mark.span.column, list(Side).index(mark.place.side(text))))
        self._clauses = self._clauses_of([mark.only(shown) for mark in self._marks])

    def columns(self, side: Side | None = None) -> list[int]:
        return list(dict.fromkeys(each.column for each in self._clauses if side in (None, each.side)))

    def in_full(self) -> list[tuple[int, str]]:
        """By column, with nothing folded."""
        return [(clause.column, clause.label()) for clause in self._clauses]

    def words(self) -> str:
        """The most telling wording that is short enough. Empty if nothing is shown."""
        fitting = (words for words in self._wordings() if len(words) <= WIDEST)
        return next(fitting, None) or min(self._wordings(), key=len)

    def tooltip(self) -> str:
        """Every target, with the mechanisms that the settings hide too."""
        where = {Side.BEFORE: "before this line", Side.INSIDE: "at column {}", Side.AFTER: "after this line"}
        return "\n".join(
            f"{target}: {_text(uses)} {where[mark.place.side(self._text)].format(mark.span.column)}"
            + f", {mark.condition}" * bool(mark.condition)
            for mark in self._marks
            for target, uses in mark.uses.items()
        )

    def _clauses_of(self, marks: list[Mark]) -> list[_Clause]:
        found: dict[tuple[Side, int, str], dict[str, list[Use]]] = {}
        for mark in marks:
            for target, uses in mark.uses.items():
                key = mark.place.side(self._text), mark.span.column, mark.condition
                found.setdefault(key, {}).setdefault(target, []).extend(uses)
        return [_Clause(*key, _groups(by_target)) for key, by_target in found.items()]

    def _wordings(self) -> Iterator[str]:
        if len(self._text) + len(roomy := self._joined(tight=False)) < _SCREEN:
            yield roomy
        yield self._joined(tight=True)
        groups = [group for clause in self._clauses for group in clause.groups]
        folded: list[_Group] = []
        for group in sorted(groups, key=lambda group: (group.adds_code, -len(group.label(tight=True)))):
            if len(words := self._joined(True, [*folded, group])) < len(self._joined(True, folded)):
                folded.append(group)
                yield words
        yield self._joined(True, groups)
        if (count := len(self.columns())) > 1:
            yield f"{count} places ({_targets_of(groups)})"

    def _joined(self, tight: bool, folded: Sequence[_Group] = ()) -> str:
        positions = groupby(self._clauses, key=lambda clause: (clause.side, clause.column))
        return "  ".join(
            f"{side.value} {'  '.join(clause.label(tight, folded) for clause in clauses)}"
            for (side, _), clauses in positions
        )


def _groups(by_target: dict[str, list[Use]]) -> list[_Group]:
    groups: dict[str, _Group] = {}
    for target, uses in by_target.items():
        groups.setdefault(_text(uses), _Group(_text(uses), [], uses)).targets.append(target)
    return sorted(groups.values(), key=lambda group: not group.adds_code)


def _targets_of(groups: list[_Group]) -> str:
    return ", ".join(target for target in TARGETS if any(target in group.targets for group in groups))


def _text(uses: list[Use]) -> str:
    return " + ".join(use.name for use in uses)
