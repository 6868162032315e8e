"""Real Helix and Emacs, set up with the recipes of docs/editors.md. Neither takes a refresh of its hints."""

import re
import time
from pathlib import Path

from tests.support.command import PUBLISH, ROOT, run, write
from tests.support.tools import require, require_version

RECIPES = (ROOT / "docs" / "editors.md").read_text()
# The edge comes last, so an edit to it changes the hints above.
EDGE = "    VEDGE(fill, announce);\n"
SOURCE = PUBLISH.replace(EDGE, "").replace("\n}", f"\n{EDGE}}}")
EDGE_LINE = 8
RELEASED = "L(announce, ▸rmc_store(&ready, 1)); ↑ before: lwsync (power)  ▸ stlr (armv8)"
PUSHED = "L(announce, rmc_store(&ready, 1)); ↑ before: dmb ish (armv8) · sync (power)"


def test_helix_shows_right_hints_with_the_documented_recipe(terminal):
    helix = require_version("hx", lambda version: version >= (25, 7), "editors")
    configuration, languages = re.findall(r"```toml\n(.*?)```", RECIPES, re.DOTALL)
    languages += f'\n[language-server.clangd]\ncommand = "{require("clangd-22")}"\n'
    write(Path("home/helix"), {"config.toml": configuration, "languages.toml": languages})
    write(Path(), {"a.c": SOURCE + "int no_result(void) {}\n", "compile_flags.txt": f"-I{run('include-dir').stdout}"})
    terminal.start(helix, "a.c")
    terminal.until(lambda screen: "publish" in screen)
    # It asks only in a pause after a key, and only a server that has started.
    terminal.until(lambda screen: "lwsync" in screen or terminal.press("Escape") or time.sleep(0.5))
    terminal.sees_hinted(RELEASED)

    for letter, hinted in (("P", PUSHED), ("V", RELEASED), ("P", PUSHED)):
        terminal.press(f"{EDGE_LINE}Ggsr{letter}")
        terminal.sees_hinted(hinted)
    assert Path("a.c").read_text().startswith(SOURCE)

    terminal.press(":write", "Enter", "gg[", "Space")  # a blank line above
    terminal.until(lambda screen: re.search(rf"{EDGE_LINE + 1} +PEDGE", screen))
    terminal.sees_hinted(PUSHED)
    terminal.press("Space", "d")
    terminal.until(lambda screen: "-Wreturn-type" in screen)  # clangd runs too


def test_eglot_shows_right_hints_with_the_documented_recipe(terminal):
    emacs = require_version("emacs", lambda version: version[0] == 30, "editors")
    recipe = re.findall(r"```elisp\n(.*?)```", RECIPES, re.DOTALL)[0]
    write(Path(), {"a.c": SOURCE, "recipe.el": recipe, "rmc.toml": 'targets = ["armv8", "power"]'})
    terminal.start(emacs, "-Q", "-nw", "--eval=(setq native-comp-jit-compilation nil)", "--load=recipe.el", "a.c")
    terminal.sees_hinted(RELEASED)

    # None of these changes the length of the text, and eglot alone does not ask twice for the same range.
    for letter, hinted in (("P", PUSHED), ("V", RELEASED), ("P", PUSHED)):
        terminal.press("M-g", "g", str(EDGE_LINE), "Enter", "M-m", "C-d", letter)
        terminal.sees_hinted(hinted)
    assert Path("a.c").read_text() == SOURCE

    terminal.press("C-x", "C-s")
    terminal.until(lambda screen: "PEDGE" in Path("a.c").read_text())
    terminal.sees_hinted(PUSHED)
