"""Where lowering puts an opaque copy of a dependent value. The planner and lowering both go by this."""

from collections import defaultdict

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.handles import Form
from rmc_lsp.ir.instructions import ADDRESSED, TRUTH_VALUES, Access, Branch, Compute, Instruction, Local, Op, inputs


class Hiding:
    def __init__(self, function: Function) -> None:
        self._function = function
        self.consumers: dict[int, list[int]] = defaultdict(list)  # by local: the nodes that use it
        self._made_by: dict[int, Op] = {}
        for index, node in enumerate(function.nodes):
            for local in inputs(node.instruction):
                self.consumers[local.number].append(index)
            if isinstance(node.instruction, Compute):
                self._made_by[node.instruction.result.number] = node.instruction.op
        self._uses: dict[int, dict[object, int]] = defaultdict(dict)
        for index, use in enumerate(function.uses):
            self._uses[use.local].setdefault((use.extent, use.form is Form.OBJECT), index)
        self._copies: dict[int, list[int]] = {}

    def copies(self, local: int) -> list[int]:
        """The indices of the uses at which it is hidden, innermost first."""
        if local not in self._copies:
            uses, indices = self._function.uses, self._uses.get(local, {}).values()
            is_worth_it = bool(indices) and self.is_worth_hiding(local)
            self._copies[local] = [each for each in indices if is_worth_it or uses[each].form is Form.UNCHANGED]
        return self._copies[local]

    def copy_at(self, node: int, local: int) -> int | None:
        """The copy that the node gets in place of the local, if any."""
        return next((each for each in reversed(self.copies(local)) if self._function.uses[each].reaches(node)), None)

    def users(self, local: int) -> list[Instruction]:
        return [self._function.nodes[node].instruction for node in self.consumers.get(local, ())]

    def is_worth_hiding(self, local: int) -> bool:
        op = self._made_by.get(local)
        if op in TRUTH_VALUES and all(isinstance(each, Branch) for each in self.users(local)):
            return False
        return op is Op.INDEX or not self._is_only_an_address(local)

    def _is_only_an_address(self, local: int) -> bool:
        """An access through a pointer tells the optimiser nothing that it could use in the pointer's place."""

        def is_harmless(user: Instruction) -> bool:
            if isinstance(user, Compute):
                return user.op is Op.FIELD and self._is_only_an_address(user.result.number)
            if not isinstance(user, Access) or user.kind not in ADDRESSED:
                return False
            return all(not isinstance(each, Local) or each.number != local for each in (user.value, user.expected))

        # With no user it goes where we do not follow, such as into a union, and the optimiser does.
        users = self.users(local)
        return bool(users) and all(map(is_harmless, users))
