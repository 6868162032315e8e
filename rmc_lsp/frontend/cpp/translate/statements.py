"""The statements that C++ adds, and those whose headings may declare something."""

from dataclasses import replace
from functools import partial

from rmc_lsp.frontend.cpp.calls import construction, conversions, invocation
from rmc_lsp.frontend.cpp.calls.arguments import Argument, argument
from rmc_lsp.frontend.cpp.calls.objects import as_object, classes, somewhere
from rmc_lsp.frontend.cpp.calls.unwinding import full_expression, run_destructor, run_unseen, throw_from, throwing_to
from rmc_lsp.frontend.cpp.names import typenames
from rmc_lsp.frontend.cpp.names.entities import AUTO, Overloads, class_of, is_plain
from rmc_lsp.frontend.cpp.outline import shapes
from rmc_lsp.frontend.cpp.outline.cursor import Cursor, MalformedError, Tokens, find, split
from rmc_lsp.frontend.cpp.parse import parsing
from rmc_lsp.frontend.cpp.translate import declarations, expressions, operators
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory, Private, Result, Split, Value
from rmc_lsp.frontend.semantics.types import Kind
from rmc_lsp.frontend.syntax.tokens import Token
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate import conditions, jumps, statements
from rmc_lsp.frontend.translate.cleanups import Handler
from rmc_lsp.frontend.translate.conditions import Outcome
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.graph_builder import Exit
from rmc_lsp.frontend.translate.loads_and_stores import address_of
from rmc_lsp.ir.function import Anchor, Flow


def _heading(node: Syntax) -> list[Tokens]:
    """What is between the parentheses, cut at each semicolon."""
    token = node["condition"].first
    return split(token.operand[1:-1], ";", angles=False) or [()]


def _run(context: Context, tokens: Tokens) -> None:
    if not tokens:
        return
    if declarations.is_declaration(context.scope, tokens):
        declarations.declaration(context, tokens, parsing.whole(context, tokens))
        return
    node = parsing.expression(context, tokens)
    with full_expression(context, node):
        conditions.discard(context, node)


def expression_statement(context: Context, node: Syntax) -> None:
    for child in node.children:
        _run(context, child.first.operand)


def _declared(context: Context, tokens: Tokens, node: Syntax) -> Argument | None:
    """The variable, if a condition declares one."""
    if not tokens:
        raise node.error("syntax error, expected a condition")
    if not declarations.is_declaration(context.scope, tokens, needs_value=True):
        return None
    whole = parsing.whole(context, tokens)
    return Argument(declarations.declaration(context, tokens, whole) or context.unknown(types.INT, whole), whole)


def _test(context: Context, tokens: Tokens, likely: bool | None, node: Syntax) -> tuple[Outcome, Outcome]:
    if (declared := _declared(context, tokens, node)) is not None:
        truth = conversions.scalar(context, declared, types.BOOL)
        true, false = conditions.branch(context, truth, declared.node, likely, select=False)
        _move_sites_to_arms(true, false, node)
        return true, false
    test, before = parsing.expression(context, tokens), context.unwinding.temporaries
    outcomes = conditions.condition(context, test, likely)
    for outcome, note in zip(outcomes, ("when true", "when false"), strict=True):
        if context.unwinding.temporaries > before and outcome.exits:
            context.graph.exits = outcome.shown(test.span.end(), note)
            run_destructor(context, test)
            outcome.exits = context.graph.leave()
    context.unwinding.temporaries = before
    return outcomes


def _move_sites_to_arms(true: Outcome, false: Outcome, node: Syntax) -> None:
    """Nothing can be wrapped round a declaration, and a loop has no arm for when it is false."""
    first, clause = node.get("consequence") or node["body"], node.get("alternative")
    otherwise = (Anchor.BODY, clause.children[0]) if clause else (Anchor.NO_ELSE, first) if node.word == "if" else None
    for outcome, arm in ((true, (Anchor.BODY, first)), (false, otherwise)):
        for exit in outcome.exits:
            if exit.site is not None and exit.site.anchor in (Anchor.WHEN_TRUE, Anchor.WHEN_FALSE):
                exit.site = arm and replace(exit.site, anchor=arm[0], extent=arm[1].statement_place[1])


def _decide(context: Context, value: Value, node: Syntax, likely: bool | None) -> tuple[Outcome, Outcome]:
    """A branch with no condition that a barrier could be put into."""
    with context.out_of_reach(node):
        return conditions.branch(context, value, node, likely, select=False)


def if_statement(context: Context, node: Syntax) -> None:
    *first, last = _heading(node)

    def test(likely: bool | None) -> tuple[Outcome, Outcome]:
        if not last or node["condition"].first.group != parsing.CONSTANT_HEADER:
            return _test(context, last, likely, node)
        fixed = typenames.constant(context.scope, last)
        return _decide(context, conversions.constant(context, fixed, node), node["condition"], likely)

    with context.scoped(node):
        for tokens in first:
            _run(context, tokens)
        statements.choose_arm(context, node, test)


def switch_statement(context: Context, node: Syntax) -> None:
    *first, last = _heading(node)
    with context.scoped(node):
        for tokens in first:
            _run(context, tokens)
        declared = _declared(context, last, node)
        test = declared.node if declared else parsing.expression(context, last)
        with full_expression(context, test):
            control = conversions.scalar(context, declared or argument(context, test))
        statements.switch_on(context, node, control, test)


def loop(context: Context, node: Syntax) -> None:
    """`while` and both kinds of `for`."""
    graph, body, parts = context.graph, node["body"], _heading(node)
    if node.word == "for" and len(parts) < 3:
        _range_for(context, node, parts)
        return
    if len(parts) != (3 if node.word == "for" else 1):
        raise MalformedError(node.first)
    first, test, step = parts if node.word == "for" else ((), parts[0], ())
    with context.scoped(node):
        _run(context, first)
        head, outside = graph.point(node.place), len(context.unwinding.cleanups)
        if test or node.word == "while":
            true, false = _test(context, test, statements.likelihood(body), node)
        else:
            true, false = Outcome(graph.leave()), Outcome([])
        graph.exits = true.shown(statements.start_of(body))
        breaks = statements.loop_body(context, body)
        _run(context, step)
        context.unwinding.clean_up(outside)
        graph.jump(head)
        graph.exits = breaks + false.shown(node.span.end(), statements.LEAVING)


def do_statement(context: Context, node: Syntax) -> None:
    graph = context.graph
    head = graph.point(node.place)
    breaks = statements.loop_body(context, node["body"])
    true, false = _test(context, _heading(node)[0], None, node)
    graph.connect(true.shown(node["condition"].span.end(), "on repeating the loop"), head)
    graph.exits = breaks + false.shown(node.span.end(), statements.LEAVING)


def _range_for(context: Context, node: Syntax, parts: list[Tokens]) -> None:
    graph, body, colon = context.graph, node["body"], find(parts[-1], [":"])
    declared, ranged = parts[-1][:colon], parts[-1][colon + 1 :]
    if not declared or not ranged:
        raise MalformedError(node.first)
    cursor = Cursor(declared)
    specifiers, declarator = shapes.read_specifiers(cursor), shapes.read_declarator(cursor, named=True)
    if not cursor.done or not (declarator.name or declarator.bindings):
        raise MalformedError(cursor.token)
    name = declarator.name.last.token if declarator.name else declarator.bindings[0]
    with context.scoped(node):
        for tokens in parts[:-1]:
            _run(context, tokens)
        here = parsing.expression(context, ranged)
        position, end, tested = _bounds(context, here, parts[-1][colon], node.first)
        head = graph.point(node.place)
        with context.out_of_reach(here), full_expression(context, here):
            differs = Argument(operators.operate(context, "!=", tested, end, here), here)
            more = conversions.scalar(context, differs, types.BOOL)
        true, false = _decide(context, more, here, statements.likelihood(body))
        graph.exits, outside = true.exits, len(context.unwinding.cleanups)
        type = typenames.declared(context.scope, specifiers, declarator)
        with context.out_of_reach(here), full_expression(context, here):
            place = declarations.variable(context, name, type, partial(_element, context, position, here), here)
            if declarator.bindings:
                declarations.bind_names(context, declarator.bindings, place, here)
        breaks = statements.loop_body(context, body)
        context.unwinding.clean_up(outside)
        onward, graph.exits = graph.leave(), breaks
        context.unwinding.clean_up(outside)
        del context.unwinding.cleanups[outside:]  # there is no element to destroy when the range runs out
        breaks, graph.exits = graph.leave(), onward
        with context.out_of_reach(here), full_expression(context, here):
            operators.step(context, position, here, here, postfix=False, word="++")
        graph.jump(head)
        graph.exits = breaks + false.exits


def _element(context: Context, position: Argument, node: Syntax) -> tuple[list[Argument], bool]:
    return [Argument(operators.indirect(context, position, node), node)], False


def _bounds(context: Context, node: Syntax, *keys: Token) -> list[Argument]:
    """The two iterators, as variables with no name, and what the loop tests. Each takes one of `keys` for its identity.

    An array's loop only counts, so its test tells an optimiser nothing of where the array is.
    """
    before = context.unwinding.temporaries
    whole = operators.as_array(context, argument(context, node))
    if whole.items is None:
        whole = Argument(as_object(context, whole.result, node), node)
    bounds = []
    with context.out_of_reach(node):
        for word, key in zip(("begin", "end"), keys, strict=True):
            bound = Argument(_bound(context, whole, word, node), node)
            hidden = Token(f"({word})", key.index, key.index, key.index, key.index)
            place = declarations.variable(context, hidden, AUTO, lambda bound=bound: ([bound], False), node)  # type: ignore[misc]
            bounds.append(Argument(place, node))
    if context.unwinding.temporaries > before:
        context.unwinding.defer(lambda: run_destructor(context, node), node.first.index)
    context.unwinding.temporaries = before
    return [*bounds, bounds[whole.type.kind is Kind.ARRAY]]


def _bound(context: Context, whole: Argument, word: str, node: Syntax) -> Result:
    if whole.type.kind is Kind.ARRAY:
        first = conversions.scalar(context, whole)
        return first if word == "begin" else context.unknown(first.type, node)
    name = shapes.Name([shapes.Part(word, node.first)])
    if isinstance(found := expressions.member_named(context.scope, whole.type, name), Overloads):
        return invocation.call_overloads(context, found, whole, [], node)
    return invocation.call_unknown(context, word, [whole], node)


def return_statement(context: Context, node: Syntax) -> None:
    result: Result = NO_VALUE
    cleanups = context.unwinding.cleanups
    for child in node.children:
        operand = parsing.expression(context, child.first.operand)
        with full_expression(context, operand):
            if (local := _movable(context, operand)) is None:
                result = _returned(context, operand, node)
            else:
                result = _moved_out(context, local, node)
        jumps.site_on_return(context, operand)
    jumps.leave_function(context, result)
    context.unwinding.cleanups = cleanups


def _movable(context: Context, operand: Syntax) -> Argument | None:
    """A returned variable that the compiler may move, or may have built in the result's place all along."""
    name, type = operand.unwrapped().name, context.frame.result
    place = context.scope.find(name)
    if type.reference or is_plain(type) or not isinstance(place, InMemory | Private | Split):
        return None
    has_code = class_of(place.type) is not None and not classes(context).is_trivial(place.type)
    return Argument(place, operand) if has_code else None


def _moved_out(context: Context, local: Argument, node: Syntax) -> Value:
    invocation.call_unknown(context, "(move of the result)", [local], node, types.VOID)
    name = local.node.unwrapped().name
    context.unwinding.cleanups = [  # its destructor may not run, so nothing in that can be relied on
        replace(each, run=partial(run_destructor, context, node)) if context.text.words[each.declared] == name else each
        for each in context.unwinding.cleanups
    ]
    type = context.frame.result
    result = context.unknown((local.type if conversions.is_deduced(type) else type).unqualified(), node)
    jumps.keep_result(context, result, node)
    return result


def _returned(context: Context, operand: Syntax, node: Syntax) -> Result:
    type = context.frame.result
    if type.kind is Kind.VOID:
        conditions.discard(context, operand)
        return NO_VALUE
    result = conversions.pass_as(context, argument(context, operand), type)
    if isinstance(result, Value):
        construction.adopt(context, result)
        jumps.keep_result(context, result, node)
    elif context.frame.caller is None:
        jumps.keep_result(context, address_of(context, result, node), node)
    return result


def try_statement(context: Context, node: Syntax) -> None:
    graph = context.graph
    handler = Handler(len(context.unwinding.cleanups), list(graph.inside))
    with throwing_to(context.unwinding, handler):
        context.execute(node["body"])
    exits, graph.exits = graph.leave(), handler.exits
    caught = graph.point(node.place)
    clauses = [(clause, clause.tree.tokens[clause.start + 1].operand[1:-1]) for clause in node.children[1:]]
    for clause, parameter in clauses:
        graph.exits = [Exit(caught, flow=Flow.THROW)]
        graph.point(clause.place)
        with context.scoped(clause):
            _catch(context, parameter, clause)
            context.execute(clause["body"])
        exits += graph.leave()
    if not any(parameter and parameter[0].text == "..." for _, parameter in clauses):
        throw_from(context, caught, node)
    graph.exits = exits


def _catch(context: Context, tokens: Tokens, node: Syntax) -> None:
    if not tokens:
        raise MalformedError(node.first)
    parameter, _ = typenames.parameter(context.scope, tokens)
    if not (parameter.type.reference or is_plain(parameter.type)):
        run_unseen(context, "copies an exception", node, throws=False)
    if parameter.name is not None:
        context.scope.names[parameter.name.text] = somewhere(context, parameter.type.referred(), node)
    context.unwinding.defer(lambda: run_destructor(context, node), node.first.index)
