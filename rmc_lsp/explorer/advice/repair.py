"""`--suggest`: what to add to a program that fails."""

from rmc_lsp.explorer.advice import remedies
from rmc_lsp.explorer.advice.cheapest import Explore, Price, cheapest_repair
from rmc_lsp.explorer.execution import Execution
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.model.positions import Variant
from rmc_lsp.explorer.program import Program


def suggest(program: Program, failure: Execution, explore: Explore, price: Price, limits: Limits) -> Variant:
    """Only what is new, which is nothing if no edge, order or fence helps."""

    def candidates(each: Execution) -> list[remedies.Remedy]:
        return [*remedies.edges(each, program), *remedies.stronger_orders(each), *remedies.fences(each, program)]

    chosen = cheapest_repair(Variant(program.rules), failure, candidates, explore, price, limits)
    return remedies.with_remedies(Variant(()), chosen or ())
