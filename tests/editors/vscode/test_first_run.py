"""From the packed extension to the first hint, on a machine with no server."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from playwright.sync_api import expect

from tests.support.command import PUBLISH, write

INSTALLING_MS = 400_000  # it downloads the solvers


def make_bare_python(prefix):
    """As Debian ships it: with no pip, and no ensurepip."""
    library = Path(sysconfig.get_path("stdlib"))
    (copy := prefix / sys.platlibdir / library.name).mkdir(parents=True)
    for entry in library.iterdir():
        if entry.name not in ("ensurepip", "site-packages"):
            (copy / entry.name).symlink_to(entry)
    for shared in library.parent.glob("libpython*"):
        (copy.parent / shared.name).symlink_to(shared)
    (prefix / "bin").mkdir(exist_ok=True)
    python = shutil.copy(Path(sys.executable).resolve(), prefix / "bin" / "python3")
    for module in ("pip", "ensurepip"):
        assert b"No module named" in subprocess.run([python, "-I", "-m", module], capture_output=True).stderr


def test_one_click_installs_the_server(vscode, tmp_path):
    def click(button):
        code.notifications.get_by_role("button", name=button, exact=True).click()

    def environments():
        return list(tmp_path.glob("home/data/User/globalStorage/rmc-lsp.rmc/servers/*"))

    write(tmp_path, {"project/publish.c": PUBLISH})
    code = vscode(tmp_path / "project" / "publish.c", path=str(tmp_path / "python" / "bin"))
    click("Install")
    expect(code.notifications).to_contain_text("needs Python 3.11 or later")

    make_bare_python(tmp_path / "python")
    write(tmp_path, {"home/.pip/pip.conf": "[install]\nno-index = true\n"})
    click("Try Again")
    expect(code.notifications).to_contain_text("No matching distribution")
    expect(code.status).to_contain_text("not running")
    assert environments() == []

    shutil.rmtree(tmp_path / "home" / ".pip")
    code.command("Notifications: Clear All Notifications")
    code.status.click()  # which looks for a server again, as at the start
    click("Install")
    expect(code.notifications).to_contain_text("Installing rmc-lsp: ")
    expect(code.status).not_to_contain_text("not running", timeout=INSTALLING_MS)
    code.sees("rmc_store", "lwsync")
    expect(code.page.locator(".notification-toast")).to_have_count(0)
    assert len(environments()) == 1
