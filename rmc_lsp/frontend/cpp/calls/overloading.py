"""Picks the function that a call means, but only when no compiler could pick another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, repeat
from typing import NamedTuple

from rmc_lsp.frontend.cpp.calls.arguments import Argument
from rmc_lsp.frontend.cpp.calls.objects import classes
from rmc_lsp.frontend.cpp.names.entities import (
    MEMBER_POINTER,
    AtomicClass,
    Class,
    Instance,
    Members,
    Overloads,
    Parameter,
    Placeholder,
    Routine,
    class_of,
    enclosing,
    every,
    identical,
    is_plain,
    program_of,
    same,
)
from rmc_lsp.frontend.cpp.names.routines import heading_scope, overloads, signature_of, takes_anything
from rmc_lsp.frontend.cpp.outline.scanner import CONSTRUCTOR, CONVERSION, Entry, key_of
from rmc_lsp.frontend.semantics.places import Value
from rmc_lsp.frontend.semantics.scopes import Binding
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.translate.context import Context


class Fit(NamedTuple):
    """Bounds on how well an argument suits a parameter."""

    worst: int
    best: int


_NONE, _USER, _STANDARD, _UNKNOWN = Fit(0, 0), Fit(0, 2), Fit(4, 5), Fit(0, 9)
_EXACT = 6  # binding the better kind of reference adds to it


@dataclass(slots=True)
class Match:
    instance: Instance
    receiver: Argument | None
    arguments: Sequence[Argument]
    fits: list[tuple[Type | None, Fit]]  # the receiver's comes first
    is_declared: bool  # by the time of the call
    is_in_sight: bool  # an unqualified call is sure to consider it
    is_unconstrained: bool  # nothing that we do not evaluate can rule it out

    @property
    def is_certain(self) -> bool:
        """Whether it would beat a built-in operator or an implicit member, which need a class to be converted."""
        return self.is_declared and self.is_in_sight and all(fit.worst >= _STANDARD.worst for _, fit in self.fits)


def viable(
    context: Context,
    routines: Sequence[Routine],
    receiver: Argument | None,
    arguments: Sequence[Argument],
    explicit: Sequence[Binding] = (),
) -> list[Match]:
    matches = []
    for routine in routines:
        parameters = routine.signature.parameters
        if explicit and not routine.placeholders:
            continue
        needed = sum(not each.default for each in parameters) - routine.signature.variadic
        if len(arguments) < needed or (len(arguments) > len(parameters) and not routine.signature.variadic):
            continue
        instance = instantiate(context, routine, arguments, explicit)
        fits: list[tuple[Type | None, Fit]] = [] if receiver is None else [_fit_receiver(routine, receiver)]
        wanted = [each.type for each in instance.signature.parameters]
        given = [_fit(context, type, each) for type, each in zip(wanted, arguments, strict=False)]
        is_open_template = not explicit and len(arguments) == len(parameters) and takes_anything(routine)
        if is_open_template:
            given = list(map(_fit_deduced, parameters, arguments, given, repeat(routine)))
        if _competes_with_copying(routine, routines, arguments):
            given = [Fit(0, fit.best) for fit in given]
        fits += zip(wanted, given, strict=False)
        fits += [(None, _UNKNOWN)] * (len(arguments) - len(wanted))
        if all(fit.best for _, fit in fits):
            is_declared, is_in_sight = _is_declared(routine, arguments), _is_in_sight(context, routine, arguments)
            is_unconstrained = is_open_template or not (routine.placeholders or "requires" in routine.words)
            matches.append(Match(instance, receiver, arguments, fits, is_declared, is_in_sight, is_unconstrained))
    return matches


def _fit_deduced(parameter: Parameter, argument: Argument, fit: Fit, routine: Routine) -> Fit:
    """`U`, `const U &` and `U &&` take any object as it is. Only a reference to a named object does better."""
    wanted = parameter.type
    is_deduced = any(isinstance(each, Type) and each.record is wanted.record for each in routine.placeholders.values())
    binds_anything = not wanted.reference or wanted.const == (wanted.reference == "&")
    if is_deduced and binds_anything and argument.type.kind not in (Kind.UNRESOLVED, Kind.FUNCTION):
        fit = Fit(max(fit.worst, _EXACT), max(fit.best, _EXACT + 1) if fit.worst < _EXACT else fit.best)
    is_ranked = wanted.reference and not isinstance(argument.result, Value)  # a value may be a constant's name
    return fit if is_ranked else Fit(min(fit.worst, _EXACT), fit.best)


def _competes_with_copying(routine: Routine, rivals: Sequence[Routine], arguments: Sequence[Argument]) -> bool:
    """A template is never the copy constructor or the copy assignment, so an implicit one may win."""
    owner, name = routine.owner, routine.entries[0].name
    if owner is None or name is None or not routine.placeholders or len(arguments) != 1:
        return False
    is_special = key_of(name, owner.scope.outline.name) in (CONSTRUCTOR, "operator=")
    taken = [_types(each) for each in rivals if not each.placeholders]
    declares_copy = any(len(each) == 1 and each[0].reference == "&" and same(each[0], owner.type) for each in taken)
    return is_special and not declares_copy and same(arguments[0].type, owner.type) is not False


def _is_declared(routine: Routine, arguments: Sequence[Argument]) -> bool:
    declared = routine.entries[0].position
    return routine.scope.owner is not None or all(declared < each.node.first.index for each in arguments)


def _is_in_sight(context: Context, routine: Routine, arguments: Sequence[Argument]) -> bool:
    name = routine.entries[0].name
    if routine.scope.owner is not None or name is None:
        return True
    given = [each.type for each in arguments]
    if any(scope.outline.parent is routine.scope.outline for scope in _associated(context, given)):
        return True
    found = program_of(context.scope).lookup(context.scope, name.last.text)
    return isinstance(found, Overloads) and routine in found.routines


def _associated(context: Context, given: Sequence[Type]) -> list[Members]:
    """The classes and enumerations whose friends and namespaces a call looks into."""
    lineage = [each for type in given for each in classes(context).lineage(type.target or type)]
    return [each.record.scope for each in lineage if isinstance(each.record, Class)]


def best(matches: Sequence[Match]) -> Match | None:
    if any(each.is_pack for match in matches for each in match.arguments):
        return None
    return next((one for one in matches if all(one is other or _beats(one, other) for other in matches)), None)


def _beats(one: Match, other: Match) -> bool:
    routine = one.instance.routine
    if not one.is_unconstrained or len(one.fits) != len(other.fits):
        return False
    if not one.is_declared or not (one.is_in_sight or routine.scope is other.instance.routine.scope):
        return False
    margins = [
        mine.worst - theirs.best
        for (my_type, mine), (their_type, theirs) in zip(one.fits, other.fits, strict=True)
        if my_type is None or my_type != their_type
    ]
    wins_a_tie = bool(other.instance.routine.placeholders) and not routine.placeholders
    return all(margin >= 0 for margin in margins) and (any(margins) or wins_a_tie)


def _fit_receiver(routine: Routine, receiver: Argument) -> tuple[Type | None, Fit]:
    if routine.owner is None or routine.words & {"&", "&&", "volatile"}:
        return None, Fit(_EXACT, _UNKNOWN.best)
    is_const = "const" in routine.words
    rank = _EXACT + (is_const == receiver.type.const)
    return routine.owner.type.qualified(is_const), _NONE if receiver.type.const and not is_const else Fit(rank, rank)


def _fit(context: Context, wanted: Type, argument: Argument) -> Fit:
    given, is_lvalue = argument.type, argument.is_lvalue
    if Kind.UNRESOLVED in (wanted.kind, given.kind) and not same(wanted, given):
        return _UNKNOWN
    changes = wanted.reference == "&" and not wanted.const
    if changes and (given.const or is_lvalue is False) and given.kind is not Kind.RECORD:
        return _NONE
    if not same(wanted, given if wanted.reference else given.decayed()):
        return _fit_converted(context, wanted, argument)
    if not wanted.reference:
        return Fit(_EXACT + 1, _EXACT + 1)
    if wanted.const and wanted.reference == "&":
        return Fit(_EXACT + given.const, _EXACT + given.const)
    if (given.const and not wanted.const) or is_lvalue is (not changes):
        return _NONE
    return _UNKNOWN if is_lvalue is None else Fit(_EXACT + 1, _EXACT + 1)


def _fit_converted(context: Context, wanted: Type, argument: Argument) -> Fit:
    given = argument.type.decayed()
    if not (is_plain(wanted) and is_plain(given)):
        if classes(context).derives(given, wanted):
            return _STANDARD
        if same(wanted, given) is None:
            return _UNKNOWN
        return _USER if _declares(context, wanted, CONSTRUCTOR) or _declares(context, given, CONVERSION) else _NONE
    if wanted.kind is Kind.POINTER and given.kind is Kind.POINTER:
        converts = given.name or wanted.pointee.kind is Kind.VOID or same(wanted.pointee, given.pointee)
        converts = converts or classes(context).derives(given.pointee, wanted.pointee)
        return Fit(_STANDARD.worst if converts and not wanted.name else 0, _UNKNOWN.best)
    if wanted.kind is Kind.POINTER:
        return Fit(0, _STANDARD.best) if isinstance(argument.result, Value) and argument.result.constant == 0 else _NONE
    if given.kind is Kind.POINTER and wanted.kind is not Kind.BOOL:
        return _NONE
    # We do not tell every arithmetic type from every other.
    return Fit(0 if wanted.name or given.name else _STANDARD.worst, _UNKNOWN.best)


def _declares(context: Context, type: Type, key: str) -> bool:
    if is_plain(type):
        return False
    lineage = classes(context).lineage(type)
    return classes(context).is_open(type) or any(
        (record := class_of(each)) is None or key in record.scope.outline.entries for each in lineage
    )


def instantiate(
    context: Context, routine: Routine, arguments: Sequence[Argument], explicit: Sequence[Binding] = ()
) -> Instance:
    bound: dict[object, Binding] = {}
    own = [each.record if isinstance(each, Type) else None for each in routine.placeholders.values()]
    for parameter, each in zip(routine.signature.parameters, arguments, strict=False):
        wanted = parameter.type
        given = each.type if wanted.reference else each.type.decayed().unqualified()
        if wanted.reference == "&&" and isinstance(wanted.record, Placeholder) and each.is_lvalue is not False:
            given = replace(given, reference="&")  # if it is an rvalue after all, this only shares more
        _deduce(wanted, given, bound)
    deduced = (*explicit[: len(own)], *(bound.get(record) for record in own[len(explicit) :]))
    if routine.signature.variadic:
        deduced = ()
    instances, key = program_of(context.scope).instances, (routine, deduced)
    if key not in instances:
        entry = routine.definition or routine.entries[0]
        scope, names = heading_scope(routine.scope, entry)
        scope.names |= {name: binding for name, binding in zip(names, deduced, strict=False) if binding is not None}
        instances[key] = Instance(routine, scope, signature_of(scope, entry))
    return instances[key]


def _deduce(wanted: Binding, given: Binding, bound: dict[object, Binding]) -> None:
    if not (isinstance(wanted, Type) and isinstance(given, Type)):
        return
    one, other = wanted.record, given.record
    if isinstance(one, Placeholder):
        if given.kind is not Kind.UNRESOLVED or other is not None:
            bound.setdefault(one, replace(given, const=given.const and not wanted.const, single=False))
    elif wanted.kind is given.kind is Kind.POINTER:
        _deduce(wanted.pointee, given.pointee, bound)
    elif wanted.name == given.name == MEMBER_POINTER and wanted.target and given.target:
        _deduce(wanted.parameters[0], given.parameters[0], bound)
        _deduce(wanted.target, given.target, bound)
    elif isinstance(one, AtomicClass) and isinstance(other, AtomicClass):
        _deduce(one.held, other.held, bound)
    elif isinstance(one, Class) and isinstance(other, Class) and one.scope.outline is other.scope.outline:
        for pair in zip(one.arguments, other.arguments, strict=False):
            if not identical(*pair):
                _deduce(*pair, bound)


def free_functions(context: Context, name: str, given: Sequence[Type]) -> Overloads:
    """Every function of this name that is not a member, since the arguments' namespaces may bring in any of them."""
    program = program_of(context.scope)
    befriending = {scope.outline: scope for scope in _associated(context, given)}
    routines: list[Routine] = []
    complete = True
    for home, entries in groupby(program.scanner.free.get(name, ()), lambda entry: entry.home):
        if home.entry is None:
            found = program.own(program.scope_of(home), name)
        elif (scope := befriending.get(home)) is not None:
            found = _hidden_friends(scope, name, list(entries))
        else:
            continue
        complete &= isinstance(found, Overloads) and found.complete
        routines += [each for each in found.routines if each not in routines] if isinstance(found, Overloads) else []
    return Overloads(name, routines, complete)


def _hidden_friends(scope: Members, name: str, entries: list[Entry]) -> Binding | None:
    """The friends that no namespace declares again."""
    program, key = scope.program, ("friend", name)
    if key not in scope.resolved:
        namespace = next(each for each in enclosing(scope) if isinstance(each, Members) and each.owner is None)
        outer = program.own(namespace, name)
        repeated = [_types(each) for each in outer.routines] if isinstance(outer, Overloads) else []
        friends = overloads(scope, name, entries)
        hidden = [
            each
            for each in friends.routines
            if each.definition or not any(every(same, _types(each), other) for other in repeated)
        ]
        scope.resolved[key] = replace(friends, routines=hidden)
    return scope.resolved[key]


def _types(routine: Routine) -> list[Type]:
    return [each.type for each in routine.signature.parameters]
