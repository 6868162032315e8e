"""Runs one thread from one step to the next."""

from collections.abc import Callable
from dataclasses import replace

from rmc_lsp.ir.function import EXIT
from rmc_lsp.ir.instructions import (
    Access,
    AccessKind,
    Branch,
    Compute,
    Constant,
    Fence,
    Local,
    Op,
    Operand,
    Order,
    Push,
    inputs,
)
from rmc_lsp.ir.layout import Layout
from rmc_lsp.ir.linked import Linked, Refusal
from rmc_lsp.ir.source import Span
from rmc_lsp.model.machine import library, loops
from rmc_lsp.model.machine.code import Code
from rmc_lsp.model.machine.memory import UNSUPPORTED_TYPE, Memory
from rmc_lsp.model.machine.state import Counts, Frame, Open, State
from rmc_lsp.model.machine.values import (
    UNSET,
    Object,
    Pointer,
    UndefinedError,
    UnknowableError,
    Unknown,
    apply,
    as_held,
    equal,
    integer,
    known,
)
from rmc_lsp.model.program import End, Ending, Kind, Step, Tagged, UnsupportedError, Value

MAX_INSTRUCTIONS = 1_000_000  # between two steps
MAX_DEPTH = 200  # of a recursion that reads nothing


class Interpreter:
    def __init__(self, linked: Linked, unroll: int, quote: Callable[[Span], str]) -> None:
        self.memory = Memory(linked)
        self._linked = linked
        self._unroll = unroll
        self._quote = quote
        self._code: dict[str, Code] = {}

    def code(self, name: str) -> Code:
        if name not in self._code:
            function = self._linked.functions[name]
            if isinstance(function, Refusal):
                raise UnsupportedError(*function)
            self._code[name] = Code(function)
        return self._code[name]

    def run(self, state: State) -> Step | End:
        """Goes on to the next step, and stops just before it."""
        for _ in range(MAX_INSTRUCTIONS):
            frame = state.frames[-1]
            span = frame.code.function.nodes[frame.node].span
            try:
                stop = (None if frame.arrived else self._arrive(state, frame, span)) or self._execute(
                    state, frame, span
                )
            except UndefinedError as error:
                return End(Ending.FAILED, span, str(error))
            except UnknowableError as error:
                raise UnsupportedError(str(error), span) from None
            if stop is not None:
                return stop
        return End(Ending.BOUND, span)

    def take(self, state: State, step: Step, read: Value) -> None:
        """Moves past the step that `run` stopped at."""
        reads, changes, declarations = state.counts
        changes += step.kind is Kind.WRITE or (
            step.kind is Kind.UPDATE and self.written(state, read) not in (None, (read,))
        )
        reads += step.kind in (Kind.READ, Kind.UPDATE)
        state.counts = Counts(reads, changes, declarations + (step.kind is Kind.DECLARATION))
        state.steps += step.kind is not Kind.DECLARATION
        if step.kind is not Kind.NOTHING:
            state.done += (read,)

    def written(self, state: State, read: Value) -> tuple[Value] | None:
        """If the update turns out to be undefined or unknowable, it writes nothing, and `run` then says why."""
        frame = state.frames[-1]
        access = frame.code.function.nodes[frame.node].instruction
        assert isinstance(access, Access)
        try:
            return self._updated(state, access, read)
        except (UndefinedError, UnknowableError):
            return None

    def _updated(self, state: State, access: Access, read: Value) -> tuple[Value] | None:
        assert access.layout is not None
        layout = next(access.layout.scalars())[1]
        value, expected = (_sole(self._value(state, each)) for each in (access.value, access.expected))
        if access.kind is AccessKind.CAS and not equal(as_held(read, layout), as_held(expected, layout)):
            return None
        if access.combine is not None:
            value = apply(access.combine, [read, value], max(layout.size * 8, 64), layout.signed)
        return (as_held(value, layout),)

    def _step(self, state: State, kind: Kind, span: Span) -> Step:
        return Step(kind, span, actions=tuple(each.tagged for frame in state.frames for each in frame.actions.values()))

    def _arrive(self, state: State, frame: Frame, span: Span) -> Step | End | None:
        function, inside = frame.code.function, frame.code.actions[frame.node]
        for index in reversed(list(frame.actions)):
            if index not in inside:
                if frame.actions[index].steps == state.steps:
                    return self._step(state, Kind.NOTHING, function.actions[index].span)
                del frame.actions[index]
        if (ending := loops.arrive(frame, state.counts, self._unroll)) is not None:
            return End(ending, span)
        for index in inside:
            if index not in frame.actions:
                state.serial += 1
                frame.actions[index] = Open(
                    Tagged(function.name, function.actions[index].tag, state.serial), state.steps
                )
        frame.arrived = True
        return None

    def _execute(self, state: State, frame: Frame, span: Span) -> Step | End | None:
        """A node that takes steps is executed again after each, and finds their results in `state.done`."""
        code = frame.code
        instruction = code.function.nodes[frame.node].instruction
        if isinstance(instruction, Compute):
            is_dependent = any(local.number in frame.dependent for local in inputs(instruction))
            _assign(frame, instruction.result, self._compute(state, instruction, span), is_dependent)
        elif isinstance(instruction, Branch):
            self._branch(state, frame, instruction)
            return None
        elif isinstance(instruction, Access):
            if instruction.kind is AccessKind.OPAQUE:
                return self._call(state, frame, instruction, span)
            if (step := self._access(state, frame, instruction, span)) is not None:
                return step
        elif isinstance(instruction, Fence) and not state.done:
            return replace(self._step(state, Kind.FENCE, span), order=instruction.order)
        elif isinstance(instruction, Push) and not state.done:
            step = self._step(state, Kind.PUSH, span)
            return replace(step, kind=Kind.FENCE, order=Order.SEQ_CST) if instruction.here else step
        elif frame.node == EXIT:
            return self._return(state, frame, span)
        elif len(state.done) < len(edges := code.declares.get(frame.node, ())):
            return replace(
                self._step(state, Kind.DECLARATION, span), declares=(code.function.name, edges[len(state.done)])
            )
        _advance(state, frame)
        return None

    def _value(self, state: State, operand: Operand | None) -> Value:
        frame = state.frames[-1]
        if operand is None:
            return None
        if isinstance(operand, Local):
            return frame.locals.get(operand.number, UNSET)
        if isinstance(operand, Constant):
            return operand.value
        if not operand.automatic:
            return Pointer(self.memory.static(operand.name, state.thread))
        owner = (state.thread, state.frames[0].code.function.name, frame.serial, operand.name)
        size = operand.layout.size if operand.layout else None
        return Pointer(Object(operand.name.partition("#")[0], owner, size, False, operand.layout))

    def _compute(self, state: State, compute: Compute, span: Span) -> Value:
        op, layout = compute.op, compute.layout
        operands = [self._value(state, each) for each in compute.operands]
        if op is Op.COPY:
            return operands[0]
        if op is Op.UNSET:
            return UNSET
        if op is Op.UNKNOWN:
            return Unknown(span)
        if op is Op.SUBTRACT and layout is not None:
            return integer(apply(op, operands, 64, signed=True)) // layout.size
        if op not in (Op.FIELD, Op.INDEX, Op.PART, Op.ZERO):
            return apply(op, operands, compute.bits, compute.signed)
        if layout is None:
            raise UnknowableError(UNSUPPORTED_TYPE)
        if op is Op.ZERO:
            return tuple(0 for _ in layout.scalars())
        if isinstance(base := operands[0], Pointer):
            self.memory.note_type(base, layout)
        if op is Op.INDEX:
            return apply(Op.ADD, [base, integer(operands[1]) * layout.size], 64, signed=True)
        if (part := layout.member(compute.member)) is None:
            raise UnknowableError(f"the member `{compute.member}` is not known")
        if op is Op.PART:
            wanted = range(part.offset, part.offset + part.layout.size)
            held = zip(layout.scalars(), _scalars(base, len([*layout.scalars()])), strict=True)
            return _whole([value for (offset, _), value in held if offset in wanted], part.layout)
        address = apply(Op.ADD, [base, part.offset], 64, signed=True)
        if isinstance(address, Pointer) and part.layout.size:
            is_inside = address.within is None or address.offset in address.within
            if is_inside:  # otherwise it stays out of bounds
                bounds = range(address.offset, address.offset + part.layout.size)
                return replace(address, within=bounds if part.layout.element else None)
        return address

    def _branch(self, state: State, frame: Frame, branch: Branch) -> None:
        value, arcs = known(self._value(state, branch.condition)), frame.code.arcs[frame.node]
        if any(local.number in frame.dependent for local in inputs(branch)):
            loops.note_dependent_branch(frame)
        others = [arc for arc in arcs if arc.when is None]
        chosen = [arc for arc in arcs if arc.when is not None and value in arc.when] or others
        if len(chosen) != 1 or any(arc.when == () for arc in arcs):
            raise UnknowableError("it is not known which way this goes")
        frame.node, frame.arrived = chosen[0].target, False

    def _access(self, state: State, frame: Frame, access: Access, span: Span) -> Step | None:
        if access.kind in (AccessKind.GIVE, AccessKind.TAKE):
            raise UnknowableError("`LGIVE` and `LTAKE` are not supported")
        layout, done = access.layout, state.done
        cells = self.memory.cells(self._value(state, access.address), layout)
        assert layout is not None
        if len(cells) > 1 and access.order is not Order.PLAIN:
            raise UnknowableError("an atomic access to a struct of several members is not supported")
        if len(done) < len(cells):
            cell, scalar = cells[len(done)]
            kind = {AccessKind.READ: Kind.READ, AccessKind.WRITE: Kind.WRITE}.get(access.kind, Kind.UPDATE)
            step = replace(
                self._step(state, kind, span), location=cell, order=access.order, on_success=access.on_success
            )
            if kind is not Kind.WRITE:
                return step
            value = _scalars(self._value(state, access.value), len(cells))[len(done)]
            return replace(step, value=value if value is UNSET else as_held(known(value), scalar))
        read = _whole([as_held(value, scalar) for value, (_, scalar) in zip(done, cells, strict=True)], layout)
        if access.kind in (AccessKind.RMW, AccessKind.CAS):
            succeeded = self._updated(state, access, done[0]) is not None
            if access.kind is AccessKind.CAS:
                _assign(frame, access.observed, read)
                read = int(succeeded)
        _assign(frame, access.result, read)
        return None

    def _call(self, state: State, frame: Frame, call: Access, span: Span) -> End | None:
        if not call.direct:
            raise UnknowableError(f"this {call.doubt or 'does something'}, which cannot be followed")
        name, arguments = call.callee, [self._value(state, each) for each in call.arguments]
        if not name:
            target = known(self._value(state, call.address))
            if not isinstance(target, Pointer):
                raise UndefinedError("this calls through a pointer that is not to a function")
            name = target.object.name
        if name not in self._linked.functions:
            _assign(frame, call.result, library.call(state, name, arguments, self._quote(span)), is_dependent=False)
            _advance(state, frame)
            return None
        code = self.code(name)
        if len(arguments) != len(code.function.parameters):
            raise UnknowableError(f"the arguments do not match the parameters of `{name}`")
        active = [each for each in state.frames if each.code is code]
        has_read = bool(active) and state.counts.reads > active[0].reads
        if len(active) > (self._unroll if has_read else max(self._unroll, MAX_DEPTH)):
            return End(Ending.BOUND, span)
        state.serial += 1
        callee = Frame(code, state.serial, state.counts.reads)
        for parameter, operand, value in zip(code.function.parameters, call.arguments, arguments, strict=True):
            _assign(callee, parameter, value, isinstance(operand, Local) and operand.number in frame.dependent)
        state.frames.append(callee)
        return None

    def _return(self, state: State, frame: Frame, span: Span) -> End | None:
        if len(state.frames) == 1:
            return End(Ending.DONE, span)
        returned = frame.code.function.returned
        value = self._value(state, returned)
        state.frames.pop()
        caller = state.frames[-1]
        call = caller.code.function.nodes[caller.node].instruction
        assert isinstance(call, Access)
        _assign(caller, call.result, value, state.counts.reads > frame.reads or bool(frame.dependent))
        _advance(state, caller)
        return None


def _assign(frame: Frame, local: Local | None, value: Value, is_dependent: bool = True) -> None:
    if local is not None:
        frame.locals[local.number] = value
        (frame.dependent.add if is_dependent else frame.dependent.discard)(local.number)


def _advance(state: State, frame: Frame) -> None:
    arcs = frame.code.arcs[frame.node]
    if len(arcs) != 1:
        raise UnknowableError("it is not known where control goes from here")
    frame.node, frame.arrived, state.done = arcs[0].target, False, ()


def _sole(value: Value) -> Value:
    return value[0] if isinstance(value, tuple) and len(value) == 1 else value


def _whole(scalars: list[Value], layout: Layout) -> Value:
    return scalars[0] if layout.is_scalar else tuple(scalars)


def _scalars(value: Value, count: int) -> tuple[Value, ...]:
    scalars = value if isinstance(value, tuple) else (value,)
    if len(scalars) != count:
        raise UnknowableError("this copies a value that cannot be worked out")
    return scalars
