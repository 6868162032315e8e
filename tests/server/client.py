"""A client that talks to the real server process, and fails on any byte of its output that is not protocol."""

import json
import queue
import re
import subprocess
import threading

from tests.support.command import COMMAND, PUBLISH

TIMEOUT = 60
EVERYWHERE = {"start": {"line": 0, "character": 0}, "end": {"line": 100_000, "character": 0}}
END = len(PUBLISH.splitlines()[7])  # of the line that has PUBLISH's barrier
LWSYNC = (7, END, "↑ before: lwsync (power)")
STLR = [(7, 16, "▸"), (7, END, "▸ stlr (armv8)")]


class RefusedError(Exception):
    """The server answered with an error."""

    def __init__(self, error):
        super().__init__(error["message"])
        self.code = error["code"]


class Client:
    """Unless it is started with `refresh`, it waits for the analysis under way, so that no test has to poll."""

    def __init__(self, arguments, cwd):
        self.process = subprocess.Popen([*COMMAND, *arguments], cwd=cwd, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.settings = {}  # the answers to workspace/configuration, by scope
        self.messages = []
        self.published = {}
        self.versions = {}
        self.refreshes = 0
        self._waits = True
        self._inbox = queue.Queue()
        self._count = 0
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def initialize(self, options=None, encoding="utf-16", formats=("markdown",), refresh=False, workspace=(), **params):
        self._waits = not refresh
        capabilities = {
            "general": {"positionEncodings": [encoding]},
            "window": {"workDoneProgress": True},
            "workspace": {"inlayHint": {"refreshSupport": True}, **dict(workspace)},
            "textDocument": {
                "hover": {"contentFormat": formats},
                "rename": {"prepareSupport": True},
                "publishDiagnostics": {"relatedInformation": True},
                "codeAction": {
                    "codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}},
                    "isPreferredSupport": True,
                },
            },
        }
        params = {"processId": None, "capabilities": capabilities, "initializationOptions": options, **params}
        result = self.request("initialize", **params)
        self.notify("initialized")
        return result["capabilities"]

    def configure(self, settings):
        self.notify("workspace/didChangeConfiguration", settings={"rmc": settings})

    def open(self, uri, text, language="c"):
        self.versions[uri] = 0
        document = {"uri": uri, "languageId": language, "version": 0, "text": text}
        self.notify("textDocument/didOpen", textDocument=document)

    def change(self, uri, text):
        self.versions[uri] = self.versions.get(uri, 0) + 1
        document = {"uri": uri, "version": self.versions[uri]}
        self.notify("textDocument/didChange", textDocument=document, contentChanges=[{"text": text}])

    def save(self, uri, text=None):
        if text is not None:
            self.change(uri, text)
        self.notify("textDocument/didSave", textDocument={"uri": uri})

    def close(self, uri):
        self.notify("textDocument/didClose", textDocument={"uri": uri})

    def ask(self, feature, uri, **params):
        return self.request(f"textDocument/{feature}", textDocument={"uri": uri}, **params)

    def at(self, feature, uri, line, character, **params):
        return self.ask(feature, uri, position={"line": line, "character": character}, **params)

    def hints(self, uri, within=EVERYWHERE):
        if self._waits:
            self.lenses(uri)  # we take no refresh of these, so the server holds them back
        hints = self.ask("inlayHint", uri, range=within) or []
        return [(hint["position"]["line"], hint["position"]["character"], hint["label"]) for hint in hints]

    def lenses(self, uri):
        return [(lens["range"]["start"]["line"], lens["command"]["title"]) for lens in self.ask("codeLens", uri) or []]

    def hover(self, uri, line, character):
        return self.at("hover", uri, line, character)

    def fixes(self, uri, line, character):
        position = {"line": line, "character": character}
        return self.ask("codeAction", uri, range={"start": position, "end": position}, context={"diagnostics": []})

    def diagnostics(self, uri):
        self.hints(uri)  # the answer comes after the diagnostics of any analysis under way
        return self.published.get(uri, [])

    def errors(self, uri):
        return [diagnostic for diagnostic in self.diagnostics(uri) if diagnostic["severity"] == 1]

    def workers(self):
        """Their process ids, oldest first."""
        listing = subprocess.run(["ps", "-A", "-o", "ppid=,pid="], capture_output=True, text=True, check=True).stdout
        pairs = (map(int, row.split()) for row in listing.splitlines())
        return [child for parent, child in pairs if parent == self.process.pid]

    def notify(self, method, **params):
        self._send(method=method, params=params)

    def request(self, method, **params):
        return self.finish(self.begin(method, **params))

    def begin(self, method, **params):
        self._count += 1
        self._send(id=self._count, method=method, params=params or None)
        return self._count

    def finish(self, identifier):
        while "method" in (message := self._receive()):
            self._handle(message)
        assert message["id"] == identifier
        if "error" in message:
            raise RefusedError(message["error"])
        return message["result"]

    def wait_for(self, method, such_that=lambda params: True):
        while True:
            self._handle(message := self._receive())
            if message["method"] == method and such_that(message.get("params")):
                return message.get("params")

    def stop(self):
        self.process.kill()
        self._reader.join(TIMEOUT)
        with self.process:
            pass  # closes the pipes and waits

    def _handle(self, message):
        method, params = message["method"], message.get("params")
        if method == "textDocument/publishDiagnostics":
            self.published[params["uri"]] = params["diagnostics"]
        elif method == "window/showMessage":
            self.messages.append(params["message"])
        elif method == "workspace/configuration":
            assert {item["section"] for item in params["items"]} == {"rmc"}
            self._send(id=message["id"], result=[self.settings.get(item.get("scopeUri")) for item in params["items"]])
        elif method == "workspace/applyEdit":
            self._send(id=message["id"], result={"applied": True})
        elif "id" in message:
            self.refreshes += method == "workspace/inlayHint/refresh"
            self._send(id=message["id"], result=None)

    def _send(self, **message):
        self.send_body(json.dumps({"jsonrpc": "2.0", **message}).encode())

    def send_body(self, body, header=b"Content-Length: %d\r\n\r\n"):
        self.process.stdin.write(header % len(body) + body)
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
