"""A client that talks to the real server process, and fails on any byte of its output that is not protocol."""

import json
import queue
import re
import subprocess
import threading

from tests.command import COMMAND

TIMEOUT = 60
EVERYWHERE = {"start": {"line": 0, "character": 0}, "end": {"line": 100_000, "character": 0}}


class Client:
    def __init__(self, arguments, cwd):
        self.process = subprocess.Popen([*COMMAND, *arguments], cwd=cwd, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.settings = None  # the answer to workspace/configuration
        self.messages = []
        self.refreshes = 0
        self._diagnostics = {}
        self._inbox = queue.Queue()
        self._count = 0
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def initialize(self, options=None, encoding="utf-16", configuration=False, formats=("markdown",)):
        capabilities = {
            "general": {"positionEncodings": [encoding]},
            "workspace": {"configuration": configuration, "inlayHint": {"refreshSupport": True}},
            "textDocument": {"hover": {"contentFormat": formats}},
        }
        result = self.request("initialize", processId=None, capabilities=capabilities, initializationOptions=options)
        self.notify("initialized")
        return result["capabilities"]

    def open(self, uri, text):
        self.notify("textDocument/didOpen", textDocument={"uri": uri, "languageId": "c", "version": 0, "text": text})

    def change(self, uri, text):
        document = {"uri": uri, "version": self._count}
        self.notify("textDocument/didChange", textDocument=document, contentChanges=[{"text": text}])

    def save(self, uri):
        self.notify("textDocument/didSave", textDocument={"uri": uri})

    def hints(self, uri, within=EVERYWHERE):
        hints = self.request("textDocument/inlayHint", textDocument={"uri": uri}, range=within)
        return [(hint["position"]["line"], hint["position"]["character"], hint["label"]) for hint in hints]

    def hover(self, uri, line, character):
        position = {"line": line, "character": character}
        return self.request("textDocument/hover", textDocument={"uri": uri}, position=position)

    def errors(self, uri):
        self.hints(uri)  # the answer comes after everything that earlier messages caused
        return [diagnostic for diagnostic in self._diagnostics[uri] if diagnostic["severity"] == 1]

    def notify(self, method, **params):
        self._send(method=method, params=params)

    def request(self, method, **params):
        self._count += 1
        self._send(id=self._count, method=method, params=params or None)
        while "method" in (message := self._receive()):
            self._handle(message)
        assert message["id"] == self._count
        assert "error" not in message, message["error"]
        return message["result"]

    def wait_for(self, method):
        while True:
            self._handle(message := self._receive())
            if message["method"] == method:
                return

    def stop(self):
        self.process.kill()
        self._reader.join(TIMEOUT)
        with self.process:
            pass  # closes the pipes and waits

    def _handle(self, message):
        method = message["method"]
        if method == "textDocument/publishDiagnostics":
            self._diagnostics[message["params"]["uri"]] = message["params"]["diagnostics"]
        elif method == "window/showMessage":
            self.messages.append(message["params"]["message"])
        elif method == "workspace/configuration":
            assert message["params"]["items"] == [{"section": "rmc"}]
            self._send(id=message["id"], result=[self.settings])
        elif method == "workspace/inlayHint/refresh":
            self.refreshes += 1
            self._send(id=message["id"], result=None)

    def _send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def _receive(self):
        message = self._inbox.get(timeout=TIMEOUT)
        assert isinstance(message, dict), f"the server ended, or wrote something that is not protocol: {message!r}"
        return message

    def _read(self):
        output = self.process.stdout
        while length := re.fullmatch(rb"Content-Length: (\d+)\r\n", line := output.readline()):
            while output.readline().strip():
                pass
            self._inbox.put(json.loads(output.read(int(length[1]))))
        self._inbox.put(line)
