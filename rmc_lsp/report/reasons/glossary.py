"""A sentence on each mechanism that no architecture's manual would explain."""

from collections.abc import Sequence

from rmc_lsp.report.document import Code, Line
from rmc_lsp.report.reasons.demands import Account
from rmc_lsp.targets.table import Reach, Role

_TERMS: dict[Role, Line] = {
    Role.RECHECK: ("A recheck tries a failed CAS once more after a read fence, since a failure is only a read.",),
    Role.ADDED_ADDR: ("An added addr adds ", Code("value ^ value"), " to the address, so the CPU waits for the value."),
}
_PAIR = ("An acquire waits for an earlier release if both are ", Code("seq_cst"), ", so no fence is needed.")


def terms(accounts: Sequence[Account]) -> list[Line]:
    found: list[Line] = []
    for account in accounts:
        mechanisms = [choice.mechanism for choice in account.choices]
        found += [_TERMS[each.role] for each in mechanisms if each.role in _TERMS]
        if any(each.is_pair for each in account.obligations) and any(m.push is Reach.IN_PAIRS for m in mechanisms):
            found.append(_PAIR)
    return list(dict.fromkeys(found))
