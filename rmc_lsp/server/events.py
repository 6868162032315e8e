"""What each event sets in motion: starting, typing, saving, and changes to settings and to files on the disk."""

import asyncio
import os
from contextlib import suppress

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from rmc_lsp.server.documents.store import Document
from rmc_lsp.server.features import quick_fixes
from rmc_lsp.server.jobs.solve import CONFIGURATION_FILES, stamp
from rmc_lsp.server.server import Server
from rmc_lsp.server.settings import SECTION

_PAUSE_SECONDS = 0.25  # without a keystroke
_SETTINGS_SECONDS = 2  # the first analysis waits this long for the client's settings
_DISK_POLL_SECONDS = 2
_EDITOR_POLL_SECONDS = 0.25
_WATCHED = (*(f"**/{name}" for name in CONFIGURATION_FILES), "**/*.{h,hh,hpp,hxx,inc,inl,ipp,tcc}")


def register(server: Server) -> None:
    server.feature(types.INITIALIZE)(_initialize)
    server.feature(types.INITIALIZED)(_initialized)
    server.feature(types.WORKSPACE_DID_CHANGE_CONFIGURATION)(_configuration_changed)
    server.feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)(_ask_for_settings)
    server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)(_check_disk)
    server.feature(types.TEXT_DOCUMENT_DID_OPEN)(_opened)
    server.feature(types.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(types.TEXT_DOCUMENT_DID_SAVE)(_saved)
    server.feature(types.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(types.WINDOW_WORK_DONE_PROGRESS_CANCEL)(_progress_cancelled)
    server.feature(types.SHUTDOWN)(_shut_down)
    server.feature(types.EXIT)(_exit)


def _initialize(ls: Server, params: types.InitializeParams) -> None:
    ls.initial_settings = ls.read_settings(params.initialization_options)
    quick_fixes.register(ls)
    if params.process_id and os.name == "posix":
        ls.spawn(_watch_editor(ls, params.process_id))


async def _initialized(ls: Server, params: types.InitializedParams) -> None:
    ls.spawn(_poll_disk(ls))
    registrations = []
    if ls.capability("workspace.did_change_watched_files.dynamic_registration"):
        watchers = types.DidChangeWatchedFilesRegistrationOptions([types.FileSystemWatcher(glob) for glob in _WATCHED])
        registrations.append(types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, watchers))
    if ls.capability("workspace.did_change_configuration.dynamic_registration"):
        method = types.WORKSPACE_DID_CHANGE_CONFIGURATION
        registrations.append(types.Registration("settings", method, {"section": SECTION}))
    if registrations:
        ls.client_register_capability(types.RegistrationParams(registrations))
    asking = asyncio.create_task(_ask_for_settings(ls, None))
    await asyncio.wait([asking], timeout=_SETTINGS_SECONDS)
    ls.spawn(ls.scheduler.run())
    await asking


async def _configuration_changed(ls: Server, params: types.DidChangeConfigurationParams) -> None:
    if ls.capability("workspace.configuration"):
        await _ask_for_settings(ls, None)
    elif isinstance(params.settings, dict) and SECTION in params.settings:
        ls.configure({None: params.settings[SECTION]})


async def _ask_for_settings(ls: Server, params: object) -> None:
    if ls.capability("workspace.configuration"):
        scopes: dict[str | None, str | None] = {None: None}
        scopes.update(ls.folders.items())
        items = [types.ConfigurationItem(scope_uri=uri, section=SECTION) for uri in scopes.values()]
        with suppress(JsonRpcException):  # some clients answer with an error when they have no such section
            answers = await ls.workspace_configuration_async(types.ConfigurationParams(items))
            ls.configure(dict(zip(scopes, answers or (), strict=False)))


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    item = params.text_document
    _close(ls, item.uri)
    home = next(iter(ls.folders), None) or os.getcwd()
    document = ls.documents.open(item.uri, item.language_id, item.text, item.version, home)
    ls.scheduler.request([document, *ls.documents.includers_of(document.path)])


def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    if (document := ls.documents.get(params.text_document.uri)) and params.content_changes:
        document.text, document.version = params.content_changes[-1].text, params.text_document.version
        if ls.explorer.text_changed(document):
            ls.publish()
        _cancel_pause(ls, document)
        ls.pauses[document] = asyncio.get_running_loop().call_later(_PAUSE_SECONDS, _paused, ls, document)


def _paused(ls: Server, document: Document) -> None:
    del ls.pauses[document]
    ls.publish()
    if _has_plans(document, *ls.documents.includers_of(document.path)):
        ls.refresh()
    if ls.solves_unsaved(document):
        ls.file_changed(document.path, first=[document])


def _has_plans(*documents: Document) -> bool:
    return any(document.analysis and document.analysis.outline.has_plans for document in documents)


def _cancel_pause(ls: Server, document: Document) -> None:
    if timer := ls.pauses.pop(document, None):
        timer.cancel()


def _saved(ls: Server, params: types.DidSaveTextDocumentParams) -> None:
    if document := ls.documents.get(params.text_document.uri):
        _cancel_pause(ls, document)
        ls.publish()
        ls.file_changed(document.path, first=[document])


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    if document := _close(ls, params.text_document.uri):
        ls.scheduler.request(ls.documents.readers_of(document.path))
        ls.publish()
        if _has_plans(document):
            ls.refresh()  # its headers may have been showing them


def _close(ls: Server, uri: str) -> Document | None:
    if document := ls.documents.close(uri):
        _cancel_pause(ls, document)
        ls.scheduler.forget(document)
        ls.explorer.text_changed(document)
    return document


async def _check_disk(ls: Server, params: object) -> None:
    if ls.explorer.check_disk():
        ls.publish()
    for document in ls.documents:
        if (analysis := document.analysis) and not ls.scheduler.is_pending(document):
            stamps = analysis.outline.stamps
            now = await asyncio.to_thread(dict, zip(stamps, map(stamp, stamps), strict=True))
            if now != stamps and document.analysis is analysis and ls.documents.get(document.uri) is document:
                ls.scheduler.request([document])


async def _poll_disk(ls: Server) -> None:
    """Not every client watches files, and none watches outside its workspace."""
    while True:
        await asyncio.sleep(_DISK_POLL_SECONDS)
        await _check_disk(ls, None)


async def _watch_editor(ls: Server, process: int) -> None:
    """Standard input stays open after the editor's death if another of its children holds the pipe."""
    if not _exists(process):
        return  # it is outside our container
    was_parent = os.getppid() == process
    while _exists(process) and (os.getppid() == process) == was_parent:
        await asyncio.sleep(_EDITOR_POLL_SECONDS)
    ls.leave()


def _exists(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def _progress_cancelled(ls: Server, params: types.WorkDoneProgressCancelParams) -> None:
    if params.token == ls.indicator.token:
        ls.scheduler.give_up()
    elif params.token == ls.explorer.indicator.token:
        ls.explorer.cancel()


def _shut_down(ls: Server, params: None) -> None:
    ls.was_shut_down = True
    for document in ls.documents:
        _close(ls, document.uri)


def _exit(ls: Server, params: None) -> None:
    ls.leave()
