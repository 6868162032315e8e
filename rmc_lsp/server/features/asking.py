"""Puts a request to the inspecting worker, and drops an answer that typing has overtaken."""

from collections.abc import Callable

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from rmc_lsp.server.documents.view import View
from rmc_lsp.server.jobs.queries import Scene
from rmc_lsp.server.jobs.runner import Job, T
from rmc_lsp.server.jobs.solve import MENTIONS_RMC
from rmc_lsp.server.server import Server
from rmc_lsp.server.workers.process import JobError


def refusal(message: str) -> JsonRpcException:
    return JsonRpcException(message, code=types.LSPErrorCodes.RequestFailed.value)


def view_of(ls: Server, uri: str) -> View | None:
    return ls.view(ls.documents.get(uri))


async def settles_unedited(ls: Server, uri: str) -> bool:
    if (document := ls.documents.get(uri)) is None:
        return False
    text = document.text
    for each in (document, *ls.documents.includers_of(document.path)):
        await ls.scheduler.settled(each)
    return document.text == text


async def view_to_act_on(ls: Server, uri: str, position: types.Position) -> View | None:
    """For a command that the user gave: an edited function is analysed first, saved or not."""
    document = ls.documents.get(uri)
    if document is None:
        return None
    line, text = position.line + 1, document.text

    def needs_analysis() -> bool:
        view = ls.view(document)
        is_wanted = ls.documents.get(uri) is document and document.text == text and MENTIONS_RMC.search(text)
        return bool(is_wanted) and document.is_edited and not (view and view.functions_on(line, line))

    if needs_analysis():
        await ls.scheduler.settled(document)  # one under way may be of this very text
    if needs_analysis():
        ls.scheduler.request([document])
        await ls.scheduler.settled(document)
    return view_of(ls, uri) if document.text == text else None


async def ask(ls: Server, view: View, first: int, last: int, job: Callable[[Scene], Job[T]]) -> T | None:
    """None if those lines hold no intact function, so that another server can answer."""
    if (scene := await view.scene(first, last)) is None:
        return None
    try:
        answer = await ls.inspector.run(job(scene))
    except JobError as error:
        raise refusal(str(error)) from error
    return answer if view.is_current else None
