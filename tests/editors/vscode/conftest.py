"""Starts code-server with the packed extension, and opens it in Chromium."""

import json
import os
import re
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.editors.vscode.workbench import PATIENCE, Workbench
from tests.support.command import ROOT, write
from tests.support.tools import pip_settings, require, require_version, unavailable

CODE_SERVER = ROOT / "build" / "code-server"
EXTENSION = ROOT / "vscode-extension" / "dist" / "rmc.vsix"
SETTINGS = {
    "chat.disableAIFeatures": True,
    "editor.minimap.enabled": False,
    "breadcrumbs.enabled": False,
    "files.autoSave": "off",
    "git.enabled": False,
    "extensions.ignoreRecommendations": True,
    "security.workspace.trust.startupPrompt": "never",
    "workbench.colorTheme": "Dark Modern",
    "workbench.editor.useModal": "off",
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "workbench.startupEditor": "none",
}


@contextmanager
def code_server(home, path, flags):
    """Yields the address. `path` is the whole PATH that the extension sees."""
    node = require_version("node", lambda version: version[0] == 24)
    command = [node, CODE_SERVER / "out/node/entry.js", "--user-data-dir", home / "data"]
    # With VSCODE_CLI, the environment is not replaced by a login shell's.
    environment = {"HOME": str(home), "PATH": path, "EXTENSIONS_GALLERY": "{}", "VSCODE_CLI": "1"} | pip_settings(home)
    install = subprocess.run(
        [*command, "--install-extension", EXTENSION], env=environment, capture_output=True, text=True, timeout=PATIENCE
    )
    assert install.returncode == 0, install.stdout + install.stderr

    log = home / "code-server.log"
    command += ["--bind-addr=127.0.0.1:0", "--auth=none", "--disable-telemetry", "--disable-update-check", *flags]
    with log.open("w") as output:
        process = subprocess.Popen(command, env=environment, stdout=output, stderr=output, start_new_session=True)
    try:
        deadline = time.monotonic() + PATIENCE
        while not (listening := re.search(r"listening on (http://127\.0\.0\.1:\d+/)", log.read_text())):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.05)
        yield listening[1]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture
def browser():
    if not (any(CODE_SERVER.glob("installed-*")) and EXTENSION.exists()):
        unavailable("code-server or the packed extension")
    chromium = require("chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        # The page may reach nothing but the test's own server.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=chromium, args=[offline])


@pytest.fixture
def vscode(browser, tmp_path):
    """A function that opens a file in a workspace, by default its folder. The last screen is kept in tmp_path."""
    with ExitStack() as stack:

        def open_file(file, *, path=os.defpath, trusted=True, workspace=None):
            home = tmp_path / "home"
            write(home, {"data/User/settings.json": json.dumps(SETTINGS)})
            address = stack.enter_context(code_server(home, path, ["--disable-workspace-trust"] if trusted else []))
            page = stack.enter_context(browser.new_page(viewport={"width": 1440, "height": 590}))
            stack.callback(page.screenshot, path=tmp_path / "last.png")
            page.set_default_timeout(PATIENCE * 1000)
            payload = json.dumps([["openFile", f"vscode-remote://{urlsplit(address).netloc}{file}"]])
            root = {"workspace": workspace} if workspace else {"folder": file.parent}
            page.goto(f"{address}?{urlencode({**root, 'payload': payload})}")
            workbench = Workbench(page)
            expect(workbench.status).to_be_visible()
            return workbench

        yield open_file
