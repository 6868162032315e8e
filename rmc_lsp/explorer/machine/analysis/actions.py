"""RMC's markers. An action is a stretch of the text, so jumps may enter it and leave it anywhere."""

from collections.abc import Callable

from rmc_lsp.explorer.machine.reading.instructions import Body, Instruction, Operand
from rmc_lsp.explorer.machine.values import unsupported

BEGIN, END, EDGE = "rmc__begin", "rmc__end", "rmc__edge"


def mark_actions(body: Body, literal: Callable[[Operand], str], is_defined: Callable[[str], bool]) -> None:
    """Says which actions are open at each marker, and where a jump changes them."""
    if not any(each.opcode == "call" and each.text == BEGIN for each in body.instructions()):
        return
    actions: tuple[tuple[int, str], ...] = ()
    begun = 0
    arriving: dict[str, set[tuple[tuple[int, str], ...]]] = {label: set() for label in body.blocks}
    for label, block in body.blocks.items():
        marked = body.blocks[label] = [Instruction("within", actions=actions, node=block[0].node)]
        for each in block:
            symbol = each.text if each.opcode == "call" else ""
            if symbol == BEGIN:
                begun += 1
                actions += ((begun, literal(each.operands[0])),)
                marked.append(Instruction("begin", actions=actions, node=each.node))
            elif END in symbol:
                if not actions:
                    raise unsupported("an action that ends before it begins is not supported")
                actions = actions[:-1]
                if each.result or is_defined(symbol):  # in C++ it passes the action's value on
                    marked.append(each)
                marked.append(Instruction("within", actions=actions, node=each.node))
            else:
                marked.append(each)
        for target in block[-1].targets:
            arriving[target].add(actions)
    for label, block in body.blocks.items():
        if arriving[label] <= {block[0].actions}:
            del block[0]
    if actions:
        raise unsupported(f"the action `{actions[-1][1]}` has no end")
