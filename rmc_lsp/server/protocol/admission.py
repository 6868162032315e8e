"""Decides which messages reach a handler, and gives every other request the error that the specification names."""

import json
import logging
from collections.abc import Callable
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.protocol import JsonRPCRequestMessage, LanguageServerProtocol, lsp_method

from rmc_lsp.server.protocol.conversion import describe

_Code = types.ErrorCodes


class _RejectedError(Exception):
    def __init__(self, code: types.ErrorCodes, reason: str) -> None:
        super().__init__(reason)
        self.code = code


class Protocol(LanguageServerProtocol):
    send: Callable[[bytes], None]  # takes a message's body

    def receive(self, body: bytes) -> None:
        try:
            # Neovim sends a path or a text that is not UTF-8 as it is.
            message = json.loads(body.decode(errors="surrogateescape"))
        except (ValueError, RecursionError) as error:
            self._reject(None, _RejectedError(_Code.ParseError, f"this message is not JSON: {error}"))
            return
        identifier = message.get("id") if isinstance(message, dict) else None
        identifier = identifier if type(identifier) in (int, str) else None
        match message:
            case {"jsonrpc": "2.0", "method": str(method)} if identifier is not None or "id" not in message:
                self._call(identifier, method, message.get("params"))
            case {"id": _} if "method" not in message and ("result" in message or "error" in message):
                self._answered(identifier, message)
            case _:
                self._reject(identifier, _RejectedError(_Code.InvalidRequest, "this is not a JSON-RPC 2.0 message"))
        # pygls keeps a future for every notification for ever.
        self._request_futures = {key: future for key, future in self._request_futures.items() if not future.done()}

    def _call(self, identifier: int | str | None, method: str, params: object) -> None:
        try:
            self._admit(method)
            self.handle_message(self._structured(identifier, method, params))
        except _RejectedError as error:
            if identifier is not None:
                self._reject(identifier, error)
            elif error.code is _Code.InvalidParams:
                complaint = types.LogMessageParams(types.MessageType.Error, f"Ignored a notification. {error}")
                self.notify(types.WINDOW_LOG_MESSAGE, complaint)

    def _admit(self, method: str) -> None:
        is_initialized = self._workspace is not None
        if method == types.EXIT:
            return
        if self._shutdown:
            raise _RejectedError(_Code.InvalidRequest, f"{method} came after shutdown")
        if method == types.INITIALIZE and is_initialized:
            raise _RejectedError(_Code.InvalidRequest, "the server is already initialized")
        if method != types.INITIALIZE and not is_initialized:
            raise _RejectedError(_Code.ServerNotInitialized, f"{method} came before initialize")
        if method not in (types.CANCEL_REQUEST, *self.fm.features, *self.fm.builtin_features):
            raise _RejectedError(_Code.MethodNotFound, f"rmc-lsp has no method {method}")

    def _structured(self, identifier: int | str | None, method: str, params: object) -> Any:
        message: dict[str, object] = {"jsonrpc": "2.0", "method": method}
        if identifier is not None:
            message["id"] = identifier
        ours = JsonRPCRequestMessage, object, object, None
        kind, result_kind, params_kind, _ = types.METHOD_TO_TYPES.get(method, ours)
        if (result_kind is None) != (identifier is None):
            raise _RejectedError(_Code.InvalidRequest, f"{method} is a {'request' if result_kind else 'notification'}")
        if params_kind is not None:
            message["params"] = {} if params is None else params
        try:
            return self._converter.structure(message, kind)
        except Exception as error:
            raise _RejectedError(_Code.InvalidParams, f"{method}: {describe(error)}") from error

    def _answered(self, identifier: int | str | None, response: dict[str, Any]) -> None:
        """Whoever awaits an answer gets one, even if it cannot be read."""
        if identifier is None or identifier not in self._result_types:
            return
        try:
            if response.get("error") is not None:
                raise ValueError(response["error"])
            answer = self._converter.structure({"result": None, **response}, self._result_types[identifier])
            self._handle_response(identifier, answer.result)
        except Exception as error:
            self._handle_response(identifier, error=types.ResponseError(_Code.UnknownErrorCode.value, str(error)))

    def _reject(self, identifier: int | str | None, error: _RejectedError) -> None:
        self._send_data({"jsonrpc": "2.0", "id": identifier, "error": {"code": error.code, "message": str(error)}})

    def _send_data(self, data: Any) -> None:
        # A path that is not UTF-8 holds lone surrogates, for which some clients would drop the whole message.
        self.send(json.dumps(data, default=self._serialize_message, ensure_ascii=False).encode(errors="replace"))

    # We keep the documents ourselves. pygls's copies fail on one that is not open, as after Neovim's `:file`.

    @lsp_method(types.TEXT_DOCUMENT_DID_OPEN)
    def lsp_text_document__did_open(self, params: types.DidOpenTextDocumentParams) -> Any:
        yield self.fm.features[types.TEXT_DOCUMENT_DID_OPEN], (params,), None

    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: types.DidChangeTextDocumentParams) -> Any:
        yield self.fm.features[types.TEXT_DOCUMENT_DID_CHANGE], (params,), None

    @lsp_method(types.TEXT_DOCUMENT_DID_CLOSE)
    def lsp_text_document__did_close(self, params: types.DidCloseTextDocumentParams) -> Any:
        yield self.fm.features[types.TEXT_DOCUMENT_DID_CLOSE], (params,), None


def log_only_bugs() -> None:
    """pygls warns of what is routine, such as a late cancellation, and gives a traceback for each request refused."""
    logging.getLogger("pygls").setLevel(logging.ERROR)
    logging.getLogger("pygls.protocol.json_rpc").addFilter(
        lambda record: not (record.exc_info and isinstance(record.exc_info[1], JsonRpcException))
    )
