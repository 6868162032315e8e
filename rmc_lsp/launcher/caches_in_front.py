"""`-E` and `-M`, which is how a compiler cache or make learns what an object depends on."""

import os

from rmc_lsp.launcher.command import Command
from rmc_lsp.launcher.compiler import Compiler, is_us
from rmc_lsp.launcher.dependency_file import extended
from rmc_lsp.launcher.influences import Influences
from rmc_lsp.launcher.preprocessing import Preprocessor, is_used_up
from rmc_lsp.launcher.processes import LaunchError, Scratch, read, write

_PREFIX_ALONE = (
    "with CCACHE_PREFIX alone, ccache would take this object for one built without rmc-cc; set CCACHE_PREFIX_CPP to "
    "rmc-cc too, or run `rmc-cc ccache COMPILER`"
)


def files_to_watch(influences: Influences) -> list[str]:
    """For a dependency file, which is all that ccache's depend mode looks at."""
    if "CCACHE_DISABLE" not in os.environ:  # which it sets for the programs that it runs
        return influences.configs
    if _is_named_in("CCACHE_PREFIX") and not _is_named_in("CCACHE_PREFIX_CPP"):
        raise LaunchError(_PREFIX_ALONE)
    return influences.for_ccache()


def preprocess(command: Command, compiler: Compiler, scratch: Scratch) -> int | None:
    """Prints the fallback's text, and then what else decides the object. None if the command should run untouched."""
    preprocessor = Preprocessor(command, compiler, scratch)
    texts = [preprocessor.run(source) for source in command.sources if not is_used_up(source)]
    if len(texts) == len(command.sources) and all(text.is_readable and not text.includes_rmc for text in texts):
        return None
    found = {text: Influences(preprocessor.read(text)[0]) for text in texts if text.is_readable and text.includes_rmc}
    words = [command.our_headers, *command.with_flags()] if found else command.with_flags(command.our_headers)
    done = compiler.run_exactly(words)
    if done.status:
        return done.show()
    is_in_file = command.output not in (None, "-") and os.path.isfile(command.output or "")
    printed = read(command.output or "") if is_in_file else done.output
    for text, influences in found.items():
        text.rule.extend(files_to_watch(influences))
        if command.has("-M", "-MM"):
            printed = extended(printed, files_to_watch(influences), command, text.source.value)
        else:
            markers = _markers(influences) if printed.startswith(b"# ") else b""
            digest = influences.digest(text.done.output).hex()
            printed += markers + f"/* rmc-cc plans this from {digest} */\n".encode()
    if is_in_file:
        write(command.output or "", printed)
    else:
        done.output = printed
    return done.show()


def _markers(influences: Influences) -> bytes:
    """ccache's direct mode takes its list of files from these."""
    paths = [os.fsencode(path) for path in (*influences.sources, *influences.for_ccache()) if os.path.isfile(path)]
    return b"".join(b'# 1 "%s"\n' % path.replace(b"\\", b"\\\\").replace(b'"', b'\\"') for path in paths)


def _is_named_in(variable: str) -> bool:
    return any(map(is_us, os.environ.get(variable, "").split()))
