"""Words for a change to an order, and for what it saves."""

from collections import Counter
from collections.abc import Sequence

from rmc_lsp.explorer.model.sites import Change
from rmc_lsp.ir.orders import Operation, Stated
from rmc_lsp.report.captions import name_of_kind
from rmc_lsp.report.document import Code, Explanation, Line, Place, Section
from rmc_lsp.report.explore.story import Story
from rmc_lsp.targets.c11 import compiled, price
from rmc_lsp.targets.table import Role, Target


def change_text(change: Change) -> str:
    site, new, side = change
    old = site.stated
    if side:
        return f"add {'an' if new.order[0] == 'a' else 'a'} `{new.order}` fence {side} the {old.operation}"
    if (new.operation, new.order) == (Operation.FENCE, "relaxed"):
        return f"remove the `{old.order}` fence"
    return f"make the {old.operation} `{new.orders}`, not `{old.orders}`"


def saved(change: Change, target: Target) -> float:
    return (0 if change.side else price(change.site.stated, target)) - price(change.stated, target)


def saving_text(change: Change, targets: Sequence[Target]) -> str:
    """As in "armv7 1 dmb ish · power 1 sync → 1 lwsync"."""
    by_text: dict[str, list[str]] = {}
    for target in targets:
        old, new = _instructions(change.site.stated, target), _instructions(change.stated, target)
        by_text.setdefault(" → ".join(filter(None, map(_counted, (old - new, new - old)))), []).append(target.name)
    return " · ".join(f"{', '.join(names)} {text}" for text, names in by_text.items() if text) or "nothing"


def necessity(change: Change, story: Story) -> Explanation:
    """For the hover on an order. `change` is the weakening that gives this failure."""
    lead = ("This ", Code(change.site.stated.orders), " is needed. With ", Code(change.stated.orders), ", ")
    rows = [(each.thread, each.span, each.words) for each in story.moments] + [each[:3] for each in story.endings]
    steps: list[Line] = [
        (f"{number}. ", Code(story.threads[thread]), " ", *_with_code(words), " ", Place(f"(line {span.line})", span))
        for number, (thread, span, words) in enumerate(rows, 1)
    ]
    title = (*lead, "this can happen: ", *_with_code(story.headline), ".")
    return Explanation(title, sections=(Section("The execution", tuple(steps)),))


def _with_code(words: str) -> Line:
    return tuple(Code(part) if index % 2 else part for index, part in enumerate(words.split("`")))


def _instructions(stated: Stated, target: Target) -> Counter[str]:
    is_update = stated.operation in (Operation.RMW, Operation.CAS)
    mechanisms = compiled(stated, target)
    return Counter(
        each.kind if is_update and each.role in (Role.ACQUIRE, Role.RELEASE) else name_of_kind(each)
        for each in mechanisms
    )


def _counted(names: Counter[str]) -> str:
    return " + ".join(f"{count} {name}" for name, count in names.items())
