"""Plans, kept so that equal functions are solved once."""

from rmc_lsp.ir.function import Function
from rmc_lsp.planner.plan import Plan, Request


class Plans:
    """Positions take no part in a key, and everything that a plan depends on does."""

    def __init__(self, earlier: "Plans | None" = None) -> None:
        self._plans: dict[Function, dict[Request, Plan]] = {}
        self._earlier = earlier._plans if earlier else {}

    def of(self, function: Function) -> dict[Request, Plan]:
        """The function's plans so far, to be added to."""
        return self._plans.setdefault(function, self._earlier.get(function, {}))
