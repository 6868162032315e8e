"""Moves out of a tag the reads that its store or RMW makes on the way, for an argument or for the address."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from rmc_lsp.analysis.advice.excerpt import DIRECTIVE, Excerpt
from rmc_lsp.analysis.advice.proposal import Proposal
from rmc_lsp.analysis.ide.fixes import Edit
from rmc_lsp.frontend.preprocess.lexer import is_name
from rmc_lsp.ir.function import Action, Function
from rmc_lsp.ir.handles import Form
from rmc_lsp.ir.instructions import Access, AccessKind, Branch, Compute, Fence, Local, Nop, Op, Order, inputs, outputs
from rmc_lsp.ir.source import Diagnostic, Severity

_WRITING = (AccessKind.WRITE, AccessKind.RMW, AccessKind.CAS)
_UNMOVABLE = frozenset({"++", "--", "=", "{", "L", "LGIVE", "LTAKE", DIRECTIVE})
_JUMPS = frozenset({"goto", "case", "default"})  # C++ lets none of them pass a declaration
# What may stand between the start of a statement and the tag, which then runs first and once.
_LEAD = re.compile(
    r"(return (! )?|if \( ((un)?likely \( |__builtin_expect \( )?(! )?|(?!else |do )([\w*&<>]+ |:: )+= )?"
)


class _Read(NamedTuple):
    tokens: range
    is_implicit: bool  # it names an atomic, which cannot be copied


def proposals(function: Function, excerpt: Excerpt, language: str) -> Iterator[Proposal]:
    """One for each tag, since its actions count as one."""
    by_tag: dict[str, list[tuple[Action, list[_Read]]]] = {}
    for action in function.actions:
        if reads := _incidental_reads(function, action, excerpt):
            by_tag.setdefault(action.tag, []).append((action, reads))
    for tag, actions in by_tag.items():
        if proposal := _proposal(tag, actions, excerpt, "__auto_type" if language == "c" else "auto"):
            yield proposal


def _proposal(tag: str, actions: list[tuple[Action, list[_Read]]], excerpt: Excerpt, auto: str) -> Proposal | None:
    edits: list[Edit] = []
    names: list[str] = []
    declared: list[str] = []
    for action, reads in actions:
        for tokens, is_implicit in reads:
            names.append(name := excerpt.fresh_name(f"{_noun(excerpt, tokens)}_value", names))
            value = excerpt.spelling(tokens)
            if is_implicit:
                value = f"{value if is_name(excerpt.word(tokens[0])) else f'({value})'}.load()"
            declared.append(f"{auto} {name} = {value};")
            edits.append(Edit(excerpt.span(tokens), name))
        if not (placed := _declare(excerpt, excerpt.within(action.span), declared[-len(reads) :])):
            return None
        edits += placed
    moved = [read.tokens for _, reads in actions for read in reads]
    listed = ", ".join(dict.fromkeys(f"`{excerpt.spelling(tokens)}`" for tokens in moved))
    remedy = f"if that needs no order, put `{' '.join(declared)}` ahead of the tag"
    message = f"`{tag}` also covers reading {listed}; {remedy}"
    return Proposal(
        Diagnostic(excerpt.span(moved[0]), Severity.HINT, "tag-covers-read", message),
        f"Weaken `{tag}` by reading {listed} ahead of it, unordered",
        tuple(edits),
        lambda before, after: _effects(before) == _effects(after),
    )


def _incidental_reads(function: Function, action: Action, excerpt: Excerpt) -> list[_Read]:
    """The outermost of them. Empty unless they can all go."""
    nodes = [function.nodes[node] for node in sorted(action.nodes)]
    accesses = [(node, node.instruction) for node in nodes if isinstance(node.instruction, Access)]
    if len(accesses) < 2 or accesses[-1][1].kind not in _WRITING:
        return []
    *earlier, (last, write) = accesses
    kinds = [access.kind for _, access in earlier]
    if {*kinds} != {AccessKind.READ} and kinds != [AccessKind.OPAQUE]:  # a call must keep its place among reads
        return []
    has_flow = any(isinstance(node.instruction, Branch | Fence) and not node.inlined for node in nodes)
    if has_flow or _changes_variable(function, action, write):
        return []
    whole = excerpt.within(last.span)
    forms = {use.local: use.form for use in function.uses if use.form in (Form.SCALAR, Form.ATOMIC)}
    reads: dict[range, Form | None] = {}
    for node, access in earlier:
        tokens, form = excerpt.within(node.span), forms.get(access.result.number) if access.result else None
        if tokens == whole:
            tokens = _macro_argument(excerpt, whole, is_first=access.result == write.address)
        reads[tokens] = form or (Form.SCALAR if node.inlined else None)
    room = _room(excerpt, whole, write)
    outermost = [each for each in reads if not any(other != each and _holds(other, each) for other in reads)]
    if all(reads[each] and _holds(room, each) and _UNMOVABLE.isdisjoint(map(excerpt.word, each)) for each in outermost):
        return [_Read(each, reads[each] is Form.ATOMIC) for each in sorted(outermost, key=min)]
    return []


def _holds(outer: range, inner: range) -> bool:
    return bool(inner) and inner[0] in outer and inner[-1] in outer


def _macro_argument(excerpt: Excerpt, call: range, is_first: bool) -> range:
    """rmc.h brackets its arguments, so a read that is all of one has the position of the whole call."""
    commas = [index for index in call if excerpt.word(index) == "," and excerpt.enclosing(index) == call[1]]
    if not commas or not excerpt.word(call[0]).startswith("rmc_"):
        return range(0)
    return range(call[2], commas[0]) if is_first else range(commas[-1] + 1, call[-1])


def _room(excerpt: Excerpt, tokens: range, write: Access) -> range:
    """Where a read is incidental. In a plain assignment such as `out = item`, the right side may be the point."""
    if write.order is not Order.PLAIN:
        return tokens
    return range(tokens.start, next((index for index in tokens if excerpt.word(index) == "="), tokens.start))


def _changes_variable(function: Function, action: Action, write: Access) -> bool:
    """Whether a read could see a local other than as it is ahead of the tag."""
    inside = (function.nodes[node].instruction for node in action.nodes)
    changed = {local for step in inside if step is not write for local in outputs(step) if local.name}
    outside = (node.instruction for index, node in enumerate(function.nodes) if index not in action.nodes)
    return bool(changed) and not changed.isdisjoint(
        [*function.parameters, *(v for each in outside for v in outputs(each))]
    )


def _noun(excerpt: Excerpt, tokens: range) -> str:
    """`mask` for `queue->mask_`, and `table` for `table[i]`."""
    names = [index for index in tokens if is_name(excerpt.word(index))]
    outer = [index for index in names if excerpt.enclosing(index) < tokens[0]]
    telling = [word for word in map(excerpt.word, [*names, *outer]) if "load" not in word and word.strip("_")]
    return telling[-1].strip("_").lower() if telling else "read"


def _declare(excerpt: Excerpt, action: range, declarations: list[str]) -> list[Edit]:
    """Empty if there is no place that runs exactly when the action does."""
    if not action or excerpt.word(action[0]) not in ("L", "LS") or excerpt.closing(action[0] + 1) != action[-1]:
        return []
    first = action[0]
    while first > 0 and excerpt.word(first - 1) not in (";", "{", "}", DIRECTIVE):
        first -= 1
    lead = "".join(f"{excerpt.word(index)} " for index in range(first, action[0]))
    is_whole = excerpt.word(excerpt.statement(first)[-1]) in (";", "}") and excerpt.is_in_block(first)
    is_inside = excerpt.statement(first)[-1] < excerpt.closing(excerpt.enclosing(first))  # and not an initialiser
    if is_whole and is_inside and _LEAD.fullmatch(lead) and _JUMPS.isdisjoint(excerpt.words):
        return excerpt.before(excerpt.statement(first), declarations)
    stands_alone = excerpt.word(action[0]) == "L" and excerpt.word(action.stop) == ";"
    gives_value = (excerpt.word(action.stop + 1), excerpt.word(action.stop + 2)) == ("}", ")")
    if stands_alone and not gives_value and excerpt.word(action[0] - 1) in (";", "{", "}", ")", ":", "else", "do"):
        return excerpt.braced_with(range(action[0], action.stop + 1), declarations)
    return []


def _effects(function: Function) -> Counter[Hashable]:
    """What it does, whatever locals carry the values. This catches a macro that is not the expression it seems."""
    values: dict[Hashable, Hashable] = {}
    effects: Counter[Hashable] = Counter()

    def value_of(operand: Hashable) -> Hashable:
        return values.get(operand, operand.name if isinstance(operand, Local) else operand)

    for step in (node.instruction for node in function.nodes if not isinstance(node.instruction, Nop)):
        if isinstance(step, Compute) and step.op is Op.COPY:
            term = value_of(step.operands[0])
        elif isinstance(step, Compute):
            term = hash((step.op, step.bits, step.signed, step.member, *map(value_of, step.operands)))
        elif isinstance(step, Access):
            operands = map(value_of, (step.address, step.value, step.expected, *step.arguments))
            effects[term := hash((step.kind, step.order, step.combine, step.callee, *operands))] += 1
        else:
            effects[term := hash((type(step), *map(value_of, inputs(step))))] += 1
        values |= dict.fromkeys(outputs(step), term)
    return effects
