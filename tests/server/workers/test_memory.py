"""What a worker holds on to as a function is edited again and again."""

import asyncio
import gc
from functools import partial

from rmc_lsp.analysis.options import Options
from rmc_lsp.ir.function import Function
from rmc_lsp.planner.facts import Facts
from rmc_lsp.server.jobs.solve import analyse
from rmc_lsp.server.workers.process import Worker
from tests.support.command import PUBLISH


def census(control):
    gc.collect()
    return [sum(type(each) is kind for each in gc.get_objects()) for kind in (Function, Facts)]


def test_a_worker_keeps_a_few_old_graphs_and_the_facts_of_none(tmp_path):
    path = str(tmp_path / "edited.c")

    async def edit():
        worker, counts = Worker(3, print), []
        try:
            for revision in range(24):
                text = PUBLISH.replace("publish(", f"publish_{revision}(")
                await worker.run(partial(analyse, path, {path: text}, Options(("armv8",))))
                counts.append(await worker.run(census))
        finally:
            process = worker._process
            worker.kill()
            await process.communicate()
        return counts

    counts = asyncio.run(edit())
    assert counts[0][0] < counts[11][0] == counts[-1][0]
    assert {facts for _, facts in counts} == {1}
