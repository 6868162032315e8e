"""The packed extension, in real VS Code."""

import json
import os
import re
import shlex
from pathlib import Path

from playwright.sync_api import expect

from tests.support.command import PUBLISH, ROOT, write
from tests.support.tools import require

EDGE, WRITE = 10, 11  # lines of examples/mailbox.c
SEND = "rmc_store"
RUN_A_SCRIPT = """() => {
    const script = document.createElement("script");
    script.textContent = "window.outcome = 'ran'";
    document.body.append(script);
    return window.outcome ?? "refused";
}"""


def test_hints_hovers_and_the_graph_follow_an_editing_session(vscode, tmp_path):
    """One session, because starting VS Code is the slow part."""
    file = tmp_path / "my project" / "mailbox.c"
    write(file.parent, {file.name: (ROOT / "examples" / "mailbox.c").read_text()})
    write(tmp_path / "other", {"publish.c": PUBLISH, ".vscode/settings.json": '{"rmc.targets": ["riscv"]}'})
    workspace = tmp_path / "my project.code-workspace"
    workspace.write_text(json.dumps({"folders": [{"path": "my project"}, {"path": "other"}]}))
    code = vscode(file, path=os.pathsep.join([str(Path(require("rmc-lsp")).parent), os.defpath]), workspace=workspace)
    code.command("View: Close Primary Side Bar")
    code.sees(SEND, "lwsync", "stlr", "fence")  # more than VS Code would show by default
    expect(code.line(SEND)).to_have_text(re.compile(r"^\s+L\(send,\s▸rmc_store\(&mailbox,\sletter\)\);\W?↑"))
    if path := os.environ.get("RMC_SCREENSHOT"):
        take_the_picture(code, path)

    edit_and_hover(code)
    fix_a_misspelt_tag(code)
    assert "VEDGE(write, send);" in file.read_text()
    switch_targets(code)
    assert os.listdir(file.parent) == [file.name]
    open_the_graph(code)
    edit_beside_the_graph(code)
    use_a_folder_with_its_own_targets(code)
    expect(code.page.locator(".notification-toast")).to_have_count(0)


def take_the_picture(code, path):
    """Before any setting is changed."""
    code.go_to(EDGE, 5)
    code.command("RMC: Show Ordering Graph")
    code.graph.get_by_label("Target").select_option("power")
    expect(code.picture).to_contain_text("lwsync")
    code.click_in_graph("letter->text = text")
    code.has_cursor_on(WRITE)
    for _ in range(3):
        code.command("Increase Editor Width")
    code.go_to(EDGE, 5)
    code.page.screenshot(path=path)
    code.command("View: Close Editors in Other Groups")


def edit_and_hover(code):
    code.overtype(EDGE, 5, "P")
    code.sees(SEND, "waiting", "save", without=["lwsync"])
    expect(code.lenses.filter(has_text="waiting for a save")).to_have_count(1)
    code.save()
    code.sees(SEND, "sync", "lock or", without=["lwsync"])
    hover = code.hover(EDGE, 6, "before all threads can see")
    assert hover.locator(".monaco-hover-content").evaluate("box => box.scrollHeight <= box.clientHeight")
    hover.get_by_text(f"line {WRITE}").first.click()
    code.has_cursor_on(WRITE)


def fix_a_misspelt_tag(code):
    code.overtype(EDGE, 5, "V")
    code.overtype(EDGE, 19, "a")
    code.save()
    expect(code.editor.locator(".squiggly-error")).to_be_visible()
    code.quick_fix(EDGE, 19, "send")
    code.save()
    expect(code.editor.locator(".squiggly-error")).to_have_count(0)
    code.sees(SEND, "lwsync", "stlr")


def switch_targets(code):
    code.switch_target("armv8")
    expect(code.status).to_have_text("RMC: armv8")
    code.sees(SEND, "stlr", without=["lwsync"])

    code.switch_target("Default")
    code.sees(SEND, "stlr", "lwsync", "fence")

    code.switch_target("Several…")
    expect(code.page.get_by_role("button", name="OK", exact=True)).to_be_visible()
    code.pick("armv8")
    code.pick("power")
    code.page.get_by_role("button", name="OK", exact=True).click()
    expect(code.status).to_have_text("RMC: armv8, power")
    code.sees(SEND, "stlr", "lwsync", without=["fence"])


def open_the_graph(code):
    code.go_to(EDGE, 5)
    code.command("RMC: Show Ordering Graph")
    code.graph.get_by_label("Target").select_option("power")
    expect(code.picture).to_contain_text("lwsync")
    expect(code.graph.get_by_label("Edge")).to_have_value("VEDGE(write, send)")
    expect(code.picture).not_to_contain_text("entry")
    code.graph.get_by_label("Edge").select_option("all")
    expect(code.picture).to_contain_text("entry")
    code.graph.get_by_label("Edge").select_option("VEDGE(write, send)")
    expect(code.picture).not_to_contain_text("entry")
    code.click_in_graph("letter->text = text")
    code.has_cursor_on(WRITE)
    expect(code.lenses).to_have_text([re.compile("^(?!.*riscv).*power")] * 2)

    # The page's policy lets in the picture's colours, and no script but our own.
    expect(code.picture.locator("text").first).not_to_have_css("fill", "rgb(0, 0, 0)")
    assert code.picture.evaluate(RUN_A_SCRIPT) == "refused"


def edit_beside_the_graph(code):
    code.overtype(1, 1, "\n" * 20 + "/")
    expect(code.graph.get_by_role("status")).to_contain_text("Out of date")
    code.overtype(EDGE + 20, 5, "P")
    code.save()
    expect(code.picture).to_contain_text(re.compile("(?<!lw)sync"))
    code.click_in_graph("letter->text = text")
    code.has_cursor_on(WRITE + 20)

    # Until VS Code asks for lenses again, the old ones point at the old lines.
    for count in ("power 1 sync", "power no fence"):  # the page holds them in no fixed order
        expect(code.lenses.filter(has_text=count)).to_have_count(1)
    code.lenses.filter(has_text="no fence").click()
    expect(code.page.locator(".tab", has_text="Ordering: collect_letter")).to_be_visible()
    expect(code.picture).to_contain_text("collect_letter on power")


def use_a_folder_with_its_own_targets(code):
    code.command("View: Close All Editors")
    code.command("View: Show Explorer")
    code.page.locator(".explorer-item", has_text="publish.c").click()
    code.sees(SEND, "riscv", without=["lwsync"])
    expect(code.status).to_have_text("RMC: riscv")
    code.switch_target("armv7")
    code.sees(SEND, "ishst", without=["riscv"])
    code.page.locator(".explorer-item", has_text="mailbox.c").click()
    expect(code.status).to_have_text("RMC: armv8, power")


def test_only_a_trusted_workspace_chooses_the_server(vscode, tmp_path):
    project, starts, server = tmp_path / "project", tmp_path / "starts", require("rmc-lsp")
    starts.write_text("")
    settings = {"rmc.serverPath": str(project / "tools" / "rmc-lsp")}
    write(project, {"publish.c": PUBLISH, ".vscode/settings.json": json.dumps(settings)})
    for folder in ("tools", ".venv/bin"):
        script = f'#!/bin/sh\necho {folder} >> {shlex.quote(str(starts))}\nexec {shlex.quote(server)} "$@"\n'
        write(project / folder, {"rmc-lsp": script})
        (project / folder / "rmc-lsp").chmod(0o755)

    def has_started(folder):
        code.until(lambda: starts.read_text().split()[-1:], lambda last: last == [folder])
        starts.write_text("")

    code = vscode(project / "publish.c", path=str(tmp_path / "empty"), trusted=False)
    expect(code.notifications).to_contain_text("needs its server")
    expect(code.notifications).to_contain_text("not trusted")
    expect(code.status).to_contain_text("not running")
    assert starts.read_text() == ""

    code.command("Notifications: Clear All Notifications")
    code.trust()
    has_started("tools")
    code.sees(SEND, "lwsync")

    code.command("RMC: Restart Server")
    has_started("tools")

    code.command("Preferences: Open Workspace Settings (JSON)")
    code.line("serverPath").click()
    code.page.keyboard.press("ControlOrMeta+a")
    code.page.keyboard.press("Delete")
    code.save()
    has_started(".venv/bin")
    code.command("View: Close Editor")
    code.sees(SEND, "lwsync")

    # Logs stay empty here: writing them takes a native module that this code-server lacks.
    code.command("RMC: Show Log")
    expect(code.page.locator(".part.panel select").first).to_have_value("RMC")
    expect(code.notifications.locator(".notification-toast")).to_have_count(0)
