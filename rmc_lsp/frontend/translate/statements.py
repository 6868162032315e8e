"""Blocks, `LS`, and the statements that branch and loop."""

from collections.abc import Callable, Iterator, Sequence

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, Private, Result, Split, Value
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import END, Region, Text
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.conditions import Outcome, condition, discard
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.declarators import specifiers_alone
from rmc_lsp.frontend.translate.frame import Switch, Target
from rmc_lsp.frontend.translate.graph_builder import Exit, Graph, Where
from rmc_lsp.frontend.translate.jumps import define_label
from rmc_lsp.frontend.translate.loads_and_stores import constant_of, convert, copy_of, value_of
from rmc_lsp.frontend.translate.markers import EDGE, open_action
from rmc_lsp.ir.function import Anchor, Site
from rmc_lsp.ir.instructions import Branch, Local, Op
from rmc_lsp.ir.source import Span

_LABELS = ("labeled_statement", "case_statement")
LEAVING = "on leaving the loop"
_MAX_CASE_RANGE = 256  # a longer range's values are not listed


def _labelled(node: Syntax) -> list[Syntax]:
    return node.children[0 if node.word == "default" else 1 :]


def _flattened(nodes: Sequence[Syntax]) -> Iterator[Syntax]:
    """Each label, and then the statements that the grammar put inside it."""
    waiting = list(reversed(nodes))
    while waiting:
        node = waiting.pop()
        yield node
        if node.kind in _LABELS:
            waiting += reversed(_labelled(node))


def _sequence(context: Context, nodes: Sequence[Syntax], gives_value: bool = False) -> Value:
    graph = context.graph
    regions: list[Region] = []
    value = NO_VALUE
    flat = list(_flattened(nodes))
    for node in flat:
        for region in node.first.opens:
            _site_before(context.graph, node)
            open_action(context, region.begin, region.tag, _place_of(context.text, region))
            regions.append(region)
        if not node.first.opens and node.kind != "compound_statement" and node.word != EDGE:
            _site_before(context.graph, node)
        if not context.text.source.threaded.isdisjoint((node.first.lead, node.first.index)):
            _share_locals(context, node)
        declared = _declared(context.scope)
        if gives_value and node is flat[-1] and not regions and node.kind == "expression_statement" and node.children:
            value = copy_of(context, node.children[0])
        else:
            context.execute(node)
        if regions and _declared(context.scope) != declared:
            context.record.declaring.update(_place_of(context.text, region)[1] for region in regions)
        following = node.tree.tokens[min(node.end + 1, len(node.tree.tokens) - 1)]
        while regions and node.kind not in _LABELS and following.index > regions[-1].end:
            _refuse_stray_else(context.text, node, regions[-1])
            span, extent = _place_of(context.text, regions.pop())
            graph.close((span, extent))
            graph.mark(Site(Anchor.AFTER_STATEMENT, span.end(), node.statement_place[1]))
    if regions:
        reason = "this `LS` does not end in the block or branch where it begins; put braces around it"
        raise NotUnderstoodError(reason, context.text.span(regions[-1].begin))
    return value


def _refuse_stray_else(text: Text, node: Syntax, region: Region) -> None:
    """In `if (c) LS(tag, if (d) work()); else`, the `else` would go to the inner `if`."""
    after = text.words[region.end : node.last.last + 1]
    if next((word for word in after if word not in (END, ";")), "") == "else":
        reason = "the `else` after this `LS` belongs to an `if` inside it; put braces around the `LS`"
        raise NotUnderstoodError(reason, text.span(region.begin))


def _share_locals(context: Context, node: Syntax) -> None:
    """OpenMP's threads share the outer variables that their statement names, though no address is taken."""
    context.record.is_threaded = True
    for word in context.text.words[node.first.index : node.last.last + 1]:
        if isinstance(binding := context.scope.find(word), InLocal | Private | Split):
            context.escape(binding.variable)


def _declared(scope: Scope) -> int:
    return len(scope.names) + len(scope.imports)


def _place_of(text: Text, region: Region) -> Where:
    end = min(region.end, len(text.words) - 1)
    return text.span(region.begin, end), text.extent(region.begin, end)


def _site_before(graph: Graph, node: Syntax) -> None:
    graph.mark(Site(Anchor.BEFORE_STATEMENT, start_of(node), node.statement_place[1]))


def _body(context: Context, node: Syntax) -> None:
    if node.kind in _LABELS and sum(each.kind not in _LABELS for each in _flattened([node])) != 1:
        raise node.error("a `case` label is the whole body of a statement; put braces around that body")
    _sequence(context, [node])


def block(context: Context, node: Syntax) -> None:
    with context.scoped(node):
        _sequence(context, node.children)
        context.graph.mark(Site(Anchor.BLOCK_END, context.text.span(node.last.index).start(), node.extent))


def statement_expression(context: Context, node: Syntax) -> Result:
    with context.scoped(node):
        return _sequence(context, node.children, gives_value=True)


def expression_statement(context: Context, node: Syntax) -> None:
    for expression in node.children:
        discard(context, expression)


def type_statement(context: Context, node: Syntax) -> None:
    """`struct s { ... };`, and `x;`, which the grammar also reads as a type with nothing declared."""
    if node.name and context.scope.find_type(node.name) is None:
        value_of(context, node)
    else:
        specifiers_alone(context, node)


def labeled_statement(context: Context, node: Syntax) -> None:
    define_label(context, node["label"])


def likelihood(node: Syntax | None) -> bool | None:
    names = [attribute.name for attribute in node.first.attributes] if node else []
    return True if "likely" in names else False if "unlikely" in names else None


def start_of(node: Syntax) -> Span:
    return node.tree.text.span(node.first.lead).start()


def if_statement(context: Context, node: Syntax) -> None:
    choose_arm(context, node, lambda likely: condition(context, node["condition"], likely))


def choose_arm(context: Context, node: Syntax, test: Callable[[bool | None], tuple[Outcome, Outcome]]) -> None:
    graph = context.graph
    consequence, clause = node["consequence"], node.get("alternative")
    alternative = clause.children[0] if clause else None
    likely = likelihood(consequence)
    if likely is None and (otherwise := likelihood(alternative)) is not None:
        likely = not otherwise
    true, false = test(likely)
    graph.exits = true.shown(start_of(consequence))
    _body(context, consequence)
    if alternative is None:
        graph.exits += false.shown(node.span.end(), "else")
    else:
        exits = graph.leave()
        graph.exits = false.shown(start_of(alternative))
        _body(context, alternative)
        graph.exits = exits + graph.exits


def loop_body(context: Context, node: Syntax) -> list[Exit]:
    """Leaves control at the end of the body, and gives the ways out by `break`."""
    context.frame.breaks.append(Target(len(context.unwinding.cleanups)))
    context.frame.continues.append(Target(len(context.unwinding.cleanups)))
    _body(context, node)
    context.graph.exits += context.frame.continues.pop().exits
    return context.frame.breaks.pop().exits


def loop(context: Context, node: Syntax) -> None:
    """`while` and `for`."""
    graph = context.graph
    body = node["body"]
    with context.scoped(node):
        if (first := node.get("initializer")) is not None:
            if first.kind == "declaration":
                context.execute(first)
            else:
                discard(context, first)
        head = graph.point(node.place)
        test = node.get("condition")
        true, false = condition(context, test, likelihood(body)) if test else (Outcome(graph.leave()), Outcome([]))
        graph.exits = true.shown(start_of(body))
        breaks = loop_body(context, body)
        if (step := node.get("update")) is not None:
            discard(context, step)
        graph.jump(head)
        graph.exits = breaks + false.shown(node.span.end(), LEAVING)


def do_statement(context: Context, node: Syntax) -> None:
    graph = context.graph
    head = graph.point(node.place)
    breaks = loop_body(context, node["body"])
    true, false = condition(context, node["condition"])
    graph.connect(true.shown(node["condition"].span.end(), "on repeating the loop"), head)
    graph.exits = breaks + false.shown(node.span.end(), LEAVING)


def switch_statement(context: Context, node: Syntax) -> None:
    switch_on(context, node, value_of(context, node["condition"].unwrapped()), node["condition"])


def switch_on(context: Context, node: Syntax, control: Value, test: Syntax) -> None:
    graph, body = context.graph, node["body"]
    is_narrow = control.type.bits < 32 and isinstance(control.operand, Local)
    control = convert(context, control, types.promoted(control.type), test)
    if is_narrow:  # its type may rule out every case, so it is no control dependency
        control = context.compute(Op.UNKNOWN, (control.operand,), control.type, test)
    if not isinstance(control.operand, Local) and node.first.index in context.hindsight.unfoldable:
        control = context.unknown(control.type, test)
    is_constant = control.constant is not None
    source = graph.point(test.place) if is_constant else graph.add(Branch(control.operand), test.place)
    graph.leave()
    switch = Switch(node, control, source)
    context.frame.switches.append(switch)
    context.frame.breaks.append(Target(len(context.unwinding.cleanups)))
    _body(context, body)
    graph.exits += context.frame.breaks.pop().exits
    context.frame.switches.pop()
    if is_constant and not switch.matched:
        if switch.default is None:
            graph.exits.append(Exit(source))
        else:
            graph.connect([Exit(source)], switch.default)
    elif not is_constant and switch.default is None:
        site = Site(Anchor.NO_CASE, node.span.end(), body.extent, "when no case matches")
        graph.exits.append(graph.fork(source, site, None))


def case_statement(context: Context, node: Syntax) -> None:
    if not context.frame.switches:
        raise node.error(f"this `{node.word}` is not in a switch")
    graph, text, switch = context.graph, context.text, context.frame.switches[-1]
    value = node.get("value")
    values = None if value is None else _case_values(context, value, switch)
    colon = node.tree.tokens[(value.end if value else node.start) + 1].index
    span, extent = text.span(node.first.index, colon), text.extent(node.first.index, colon)
    if switch.control.constant is None:
        site = Site(Anchor.CASE, span.end(), extent, "on jumping to this label")
        graph.exits.append(graph.fork(switch.node, site, values, likelihood(node)))
    elif values == ():
        context.hindsight.unfoldable.add(switch.statement.first.index)
    elif values is not None and switch.control.constant in values:
        switch.matched = True
        graph.exits.append(Exit(switch.node))
    point = graph.point((span, extent))
    if value is None:
        switch.default = point


def _case_values(context: Context, node: Syntax, switch: Switch) -> tuple[int, ...]:
    """Empty if they are not known."""
    is_range = node.kind == "binary_expression" and node["operator"].word == "..."
    bounds = [constant_of(context, each) for each in ((node["left"], node["right"]) if is_range else (node,))]
    wrapped = [None if bound is None else switch.control.type.wrap(bound) for bound in bounds]
    low, high = wrapped[0], wrapped[-1]
    return () if low is None or high is None or high - low > _MAX_CASE_RANGE else tuple(range(low, high + 1))


def nested_function(context: Context, node: Syntax) -> None:
    raise node["declarator"].error("this is a nested function, or a loop macro whose definition was not found")
