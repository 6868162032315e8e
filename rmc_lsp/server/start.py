"""Starts the solving worker before the server loads. pygls takes longer to load than the worker does."""

import asyncio
from typing import NoReturn

from rmc_lsp.server.workers.spawning import spawn

_FIRST_NEEDED = ("server.jobs.solve", "analysis.incremental.session", "analysis.advice.adviser")


def serve() -> NoReturn:
    asyncio.run(_serve())


async def _serve() -> NoReturn:
    try:
        solver = await spawn(loading=" ".join(f"rmc_lsp.{name}" for name in _FIRST_NEEDED))
    except OSError:  # the first job tries again, and says why it cannot
        solver = None
    from rmc_lsp.server.stdio import listen

    await listen(solver)
