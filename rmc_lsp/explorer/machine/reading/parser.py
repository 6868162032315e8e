"""Parses one function. What is not understood becomes an instruction that says so if it is ever reached."""

import re
from collections.abc import Callable

from rmc_lsp.explorer.machine.reading.instructions import Body, Instruction, Operand
from rmc_lsp.explorer.machine.reading.syntax import Cursor, Scope, unquote
from rmc_lsp.explorer.machine.reading.thread_locals import ThreadLocals
from rmc_lsp.explorer.machine.reading.types import POINTER, VOID, Shape, Type
from rmc_lsp.explorer.machine.values import Halt, unsupported
from rmc_lsp.ir.instructions import Order

BINARY = frozenset(
    {"add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor"}
    | {"fadd", "fsub", "fmul", "fdiv", "frem"}
)
CASTS = frozenset({"trunc", "sext", "fptrunc", "fpext", "fptoui", "fptosi", "uitofp", "sitofp"})
_COPIES = frozenset({"zext", "bitcast", "ptrtoint", "ptrtoaddr", "inttoptr", "freeze"})
_ORDERS = {
    "unordered": Order.RELAXED,
    "monotonic": Order.RELAXED,
    "acquire": Order.ACQUIRE,
    "release": Order.RELEASE,
    "acq_rel": Order.ACQ_REL,
    "seq_cst": Order.SEQ_CST,
}
_CONTINUATION = re.compile(r"\n(?: {10}| {4}(?=i\d)| {2}(?=\]))")
_LABEL = re.compile(r'("[^"]*"|[-\w.$]+):')
_RESULT = re.compile(r'  (%"[^"]*"|%[-\w.$]+) = ')
_DECLARATION = re.compile(r"#dbg_declare\(ptr (%[^,]+), !(\d+)")
_PLACE = re.compile(r"!dbg !(\d+)")
_ALLOCATES = re.compile(r"!heapallocsite !(\d+)")


def debug_node(line: str) -> int | None:
    match = _PLACE.search(line)
    return int(match[1]) if match else None


def parse_function(text: str, symbol: str, scope: Scope) -> Body:
    header, *lines = _CONTINUATION.sub(" ", text).split("\n")
    body, prologue = _signature(Cursor(header[header.index(f"@{symbol}(") + len(symbol) + 2 :], scope))
    # An entry block without a label takes the number after the parameters'.
    label = f"%{sum(name.removesuffix('.given')[1:].isdigit() for name in body.parameters)}"
    if lines and (named := _LABEL.match(lines[0])):
        label, lines = f"%{named[1]}", lines[1:]
    block = body.blocks[label] = prologue
    variables, thread_locals = {}, ThreadLocals(scope)
    for line in lines:
        if line.startswith("    #"):
            if declaration := _DECLARATION.search(line):
                variables[declaration[1]] = int(declaration[2])
        elif line.startswith("  "):
            block += thread_locals.localised(_parse_line(line, symbol, scope), line)
        elif named := _LABEL.match(line):
            block = body.blocks[f"%{named[1]}"] = []
    prologue[:0] = thread_locals.lookups
    for instruction in body.instructions():
        if instruction.opcode == "alloca" and instruction.result:
            instruction.variable = variables.get(instruction.result)
    _remove_phis(body)
    return body


def _signature(cursor: Cursor) -> tuple[Body, list[Instruction]]:
    """With the code that copies the parameters which are passed by value."""
    body, prologue = Body([], {}), []
    for _ in cursor.items(")"):
        if cursor.accept("..."):
            body.is_variadic = True
            continue
        cursor.type()
        copied, name = cursor.attributes().get("byval"), cursor.take()
        body.parameters.append(f"{name}.given" if copied else name)
        if copied:
            prologue.append(Instruction("alloca", [1], copied, name))
            prologue.append(Instruction("call", [name, f"{name}.given", copied.size], text="llvm.memcpy"))
    return body, prologue


def _parse_line(line: str, symbol: str, scope: Scope) -> list[Instruction]:
    result = _RESULT.match(line)
    cursor = Cursor(line[result.end() :] if result else line, scope)
    opcode = cursor.take()
    if opcode in ("tail", "musttail", "notail"):
        opcode = cursor.take()
    try:
        if "@llvm.coro." in line:
            raise unsupported("coroutines are not supported")
        if opcode == "store" and "!nontemporal" in line:  # which x86 does not order as it does others
            raise unsupported("a non-temporal store is not supported")
        if opcode not in _PARSERS:
            raise unsupported(f"LLVM's `{opcode}` is not supported")
        first = _PARSERS[opcode](cursor, opcode)
    except Halt as halt:
        first = Instruction("unsupported", text=halt.reason)
    except (LookupError, ValueError):
        first = Instruction("unsupported", text=f"this form of LLVM's `{opcode}` is not supported")
    first.result, first.node = result[1] if result else None, debug_node(line)
    if first.opcode == "indirectbr":
        first.cases = tuple(scope.label_address(symbol, label) for label in first.targets)
    if first.opcode == "call" and (allocates := _ALLOCATES.search(line)):
        first.allocates = int(allocates[1])
    if opcode == "invoke" and first.targets:  # nothing is ever thrown, so it is a call and a jump
        targets, first.targets = first.targets, ()
        return [first, Instruction("br", targets=targets, node=first.node)]
    return [first]


def _remove_phis(body: Body) -> None:
    for phi in body.instructions():
        if phi.opcode == "phi":
            incoming = f"{phi.result}.in"
            for value, label in zip(phi.operands, phi.targets, strict=True):
                body.blocks[label].insert(-1, Instruction("move", [value], phi.type, incoming))
            phi.opcode, phi.operands, phi.targets = "move", [incoming], ()


def _label(cursor: Cursor) -> str:
    cursor.accept(",")
    cursor.expect("label")
    return cursor.take()


def _typed_list(cursor: Cursor, count: int) -> tuple[tuple[Type, ...], list[Operand]]:
    kinds, operands = [], []
    for index in range(count):
        if index:
            cursor.expect(",")
        kind, operand = cursor.typed()
        kinds.append(kind)
        operands.append(operand)
    return tuple(kinds), operands


def _binary(cursor: Cursor, opcode: str) -> Instruction:
    while opcode == "fcmp" and cursor.next in ("fast", "nnan", "ninf", "nsz", "arcp", "contract", "afn", "reassoc"):
        cursor.take()
    cursor.accept("samesign")
    predicate = cursor.take() if opcode in ("icmp", "fcmp") else ""
    cursor.attributes()
    kind, left = cursor.typed()
    cursor.expect(",")
    return Instruction(opcode, [left, cursor.operand(kind)], kind, text=predicate)


def _cast(cursor: Cursor, opcode: str) -> Instruction:
    cursor.attributes()
    source, value = cursor.typed()
    target = cursor.type() if cursor.accept("to") else source
    if opcode != "bitcast" and Shape.VECTOR in (source.shape, target.shape):
        raise unsupported("converting a vector is not supported")
    if opcode in _COPIES:
        opcode = "move" if target.bits >= source.bits else "trunc"
    return Instruction(opcode, [value], target, types=(source,))


def _select(cursor: Cursor, opcode: str) -> Instruction:
    cursor.attributes()
    kinds, operands = _typed_list(cursor, 3)
    if kinds[0].shape is Shape.VECTOR:
        raise unsupported("selecting by a vector is not supported")
    return Instruction(opcode, operands, kinds[1])


def _element(cursor: Cursor, opcode: str) -> Instruction:
    kinds, operands = _typed_list(cursor, 2 if opcode == "extractelement" else 3)
    return Instruction(opcode, operands, kinds[0])


def _member(cursor: Cursor, opcode: str) -> Instruction:
    kinds, operands = _typed_list(cursor, 1 if opcode == "extractvalue" else 2)
    kind, offset = kinds[0], 0
    while cursor.accept(",") and cursor.next.isdigit():
        kind, distance = kind.member(int(cursor.take()))
        offset += distance
    return Instruction(opcode.removesuffix("value"), operands, kind, offset=offset)


def _phi(cursor: Cursor, opcode: str) -> Instruction:
    cursor.attributes()
    phi = Instruction(opcode, type=cursor.type())
    while cursor.accept("["):
        phi.operands.append(cursor.operand(phi.type))
        cursor.expect(",")
        phi.targets += (cursor.take(),)
        cursor.expect("]")
        cursor.accept(",")
    return phi


def _alloca(cursor: Cursor, opcode: str) -> Instruction:
    kind = cursor.type()
    has_count = cursor.accept(",") and cursor.next != "align"
    return Instruction(opcode, [cursor.typed()[1] if has_count else 1], kind)


def _address(cursor: Cursor, opcode: str) -> Instruction:
    cursor.attributes()
    operands, offset, indices = cursor.element_address()
    return Instruction(opcode, operands, POINTER, offset=offset, indices=indices)


def _order(cursor: Cursor) -> Order:
    if cursor.next not in _ORDERS:
        raise cursor.confusion()
    return _ORDERS[cursor.take()]


def _access(cursor: Cursor, opcode: str) -> Instruction:
    """The address is the first operand."""
    is_atomic, is_volatile = cursor.accept("atomic"), cursor.accept("volatile")
    access = Instruction(opcode, type=cursor.type(), is_volatile=is_volatile and not is_atomic)
    stored = [cursor.operand(access.type)] if opcode == "store" else []
    cursor.expect(",")
    access.operands = [cursor.typed()[1], *stored]
    is_whole = is_volatile and access.type.stored <= 8  # a wider one may tear
    access.order = _order(cursor) if is_atomic else Order.RELAXED if is_whole else Order.PLAIN
    return access


def _update(cursor: Cursor, opcode: str) -> Instruction:
    is_weak = cursor.accept("weak")
    cursor.accept("volatile")
    operation = cursor.take() if opcode == "atomicrmw" else ""
    kinds, operands = _typed_list(cursor, 2 if operation else 3)
    update = Instruction(opcode, operands, kinds[1], text=operation, order=_order(cursor), is_weak=is_weak)
    update.on_failure = update.order if operation else _order(cursor)
    return update


def _fence(cursor: Cursor, opcode: str) -> Instruction:
    if cursor.accept("syncscope"):
        cursor.expect("(")
        cursor.expect('"singlethread"')
        return Instruction("nothing")
    return Instruction(opcode, order=_order(cursor))


def _call(cursor: Cursor, opcode: str) -> Instruction:
    """An indirect call has its callee as the last operand."""
    cursor.attributes()
    call = Instruction("call", type=cursor.type())
    cursor.skip_group()
    callee: list[Operand] = []
    if cursor.accept("asm"):
        cursor.attributes()
        call.opcode, call.text = "asm", unquote(cursor.take()).decode(errors="replace")
        cursor.expect(",")
        call.constraints = cursor.take()[1:-1]
    elif cursor.next.startswith("@"):
        call.text = cursor.take()[1:]
    else:
        callee.append(cursor.operand(POINTER))
    cursor.expect("(")
    for _ in cursor.items(")"):
        kind = cursor.type()
        call.types += (VOID if "byval" in cursor.attributes() else kind,)  # which no `va_list` can hold
        call.operands.append(cursor.operand(kind))
    call.operands += callee
    if opcode == "invoke":
        while cursor.take() != "to":
            pass
        call.targets = (_label(cursor),)
    return call


def _branch(cursor: Cursor, opcode: str) -> Instruction:
    if cursor.next == "label":
        return Instruction(opcode, targets=(_label(cursor),))
    return Instruction(opcode, [cursor.typed()[1]], targets=(_label(cursor), _label(cursor)))


def _switch(cursor: Cursor, opcode: str) -> Instruction:
    switch = Instruction(opcode, [cursor.typed()[1]], targets=(_label(cursor),))
    cursor.expect("[")
    for _ in cursor.items("]"):
        switch.cases += (cursor.constant(),)
        switch.targets += (_label(cursor),)
    return switch


def _computed_goto(cursor: Cursor, opcode: str) -> Instruction:
    address = cursor.typed()[1]
    cursor.expect(",")
    cursor.expect("[")
    return Instruction(opcode, [address], targets=tuple(_label(cursor) for _ in cursor.items("]")))


def _return(cursor: Cursor, opcode: str) -> Instruction:
    return Instruction(opcode, [0 if cursor.accept("void") else cursor.typed()[1]])


_PARSERS: dict[str, Callable[[Cursor, str], Instruction]] = {
    **dict.fromkeys((*BINARY, "icmp", "fcmp"), _binary),
    **dict.fromkeys((*CASTS, *_COPIES, "fneg"), _cast),
    **dict.fromkeys(("extractelement", "insertelement"), _element),
    **dict.fromkeys(("extractvalue", "insertvalue"), _member),
    **dict.fromkeys(("load", "store"), _access),
    **dict.fromkeys(("atomicrmw", "cmpxchg"), _update),
    **dict.fromkeys(("call", "invoke"), _call),
    "select": _select,
    "phi": _phi,
    "alloca": _alloca,
    "getelementptr": _address,
    "fence": _fence,
    "br": _branch,
    "switch": _switch,
    "indirectbr": _computed_goto,
    "ret": _return,
    "unreachable": lambda _, opcode: Instruction(opcode),
}
