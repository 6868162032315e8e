"""Starts a worker process."""

import asyncio
import sys
from asyncio.subprocess import PIPE, Process

# With the server's own module path, so that a Python file in the user's project is never imported.
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; from rmc_lsp.server.jobs.runner import main; main(sys.argv[1].split())"
)


async def spawn(loading: str = "") -> Process:
    """`loading` names the modules that its first job will need."""
    command = sys.executable, "-P", "-c", _START, loading, *sys.path
    return await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, limit=2**22)
