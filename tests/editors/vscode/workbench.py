"""What a user does and sees in VS Code. Every step waits for its effect."""

import re
import time

from playwright.sync_api import expect

PATIENCE = 90  # seconds, for a slow and busy machine
ATTEMPT_MS = 5000


class Workbench:
    def __init__(self, page):
        self.page = page
        self.editor = page.locator(".editor-instance .monaco-editor").first
        self.status = page.locator('.statusbar-item[id="rmc-lsp.rmc.targets"]')
        self.notifications = page.locator(".notifications-toasts")
        self.graph = page.frame_locator("iframe.webview.ready").frame_locator("#active-frame")
        self.picture = self.graph.locator("#picture")
        self.lenses = self.editor.locator(".codelens-decoration a")

    def line(self, text):
        """The line that shows this text, with its hints."""
        return self.editor.locator(".view-line", has_text=text)

    def sees(self, line, *words, without=()):
        """Waits until a line shows all these whole words."""
        wanted = "".join(rf"(?=.*\b{word}\b)" for word in words) + "".join(rf"(?!.*\b{word}\b)" for word in without)
        pattern = "^" + wanted.replace(" ", r"\s")  # the editor draws each space as a no-break one
        expect(self.line(line)).to_have_text(re.compile(pattern))

    def until(self, look, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition(seen := look()):
            assert time.monotonic() < deadline, f"still {seen!r}"
            self.page.wait_for_timeout(50)

    def repeat(self, action, effect):
        """For a popup, which VS Code closes if anything under it is drawn again."""

        def attempt():
            action()
            try:
                expect(effect).to_be_visible(timeout=ATTEMPT_MS)
            except AssertionError as error:
                return error
            return None

        self.until(attempt, lambda error: error is None)

    def pick(self, label):
        self.page.locator(".quick-input-list .label-name").get_by_text(label, exact=True).first.click()

    def ask(self, query):
        box = self.page.locator(".quick-input-box input")
        self.repeat(lambda: self.page.keyboard.press("F1"), box)
        box.fill(query)

    def command(self, title):
        self.ask(f">{title}")
        self.pick(title)

    def go_to(self, line, column):
        self.ask(f":{line}:{column}")
        expect(self.page.locator(".quick-input-list")).to_contain_text(f"line {line}")
        self.page.keyboard.press("Enter")
        self.has_cursor_on(line)

    def has_cursor_on(self, line):
        expect(self.page.locator('[id="status.editor.selection"]')).to_contain_text(f"Ln {line},")

    def overtype(self, line, column, text):
        self.go_to(line, column)
        self.page.keyboard.press("Delete")
        self.page.keyboard.insert_text(text)
        expect(self.page.locator(".tab.dirty")).to_be_visible()

    def save(self):
        expect(self.page.locator(".tab.dirty")).to_be_visible()
        self.page.keyboard.press("ControlOrMeta+s")
        expect(self.page.locator(".tab.dirty")).to_have_count(0)

    def hover(self, line, column, text):
        self.go_to(line, column)
        popup = self.editor.locator(".monaco-hover", has_text=text)
        self.repeat(lambda: self.command("Show or Focus Hover"), popup)
        return popup

    def quick_fix(self, line, column, text):
        self.go_to(line, column)
        fix = self.page.locator(".action-widget .monaco-list-row.action.focused", has_text=text)
        self.repeat(lambda: self.page.keyboard.press("ControlOrMeta+."), fix)
        self.page.keyboard.press("Enter")

    def switch_target(self, name):
        self.status.click()
        self.pick(name)

    def click_in_graph(self, text):
        self.picture.locator("[data-place]", has_text=text).first.click()

    def trust(self):
        self.page.locator('[id="status.workspaceTrust"]').click()
        dialog = self.page.locator(".workspace-trust-editor")
        dialog.locator(".monaco-button", has_text="Trust").first.click()
        expect(self.page.locator('[id="status.workspaceTrust"]')).to_have_count(0)
        self.command("View: Close Editor")
        expect(dialog).to_be_hidden()
