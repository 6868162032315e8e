"""Usage: without_posix.py MODULE ARGUMENT...

Imports all of rmc_lsp and runs a module's `main`, without the modules and names that Windows lacks.
"""

import importlib
import os
import pkgutil
import re
import signal
import sys

MODULES = ("fcntl", "grp", "posix", "pty", "pwd", "readline", "resource", "syslog", "termios", "tty", "curses")
ONLY_POSIX = {
    signal: r"SIG(?!ABRT|FPE|ILL|INT|SEGV|TERM|_DFL|_IGN).*|pthread_.*|alarm|pause|[gs]etitimer|sig(?!nal).*",
    os: r"O_(DIRECTORY|NOFOLLOW|NONBLOCK|CLOEXEC)|(?i:posix_.*)|sched_.*|W[A-Z]+|fork.*|register_at_fork|killpg"
    r"|[gs]ete?[ug]id|[gs]etpg.*|setsid|uname|sysconf|mkfifo|nice|pipe2|wait[34]?|.?chown|getloadavg",
}


def import_everything():
    for module in pkgutil.walk_packages(importlib.import_module("rmc_lsp").__path__, "rmc_lsp."):
        if not module.name.endswith(".__main__"):
            importlib.import_module(module.name)


def pretend_to_be_windows():
    """Libraries have builds of their own for Windows, so they are loaded first, and only our code is deceived."""
    import_everything()
    for name in [name for name in sys.modules if name.startswith("rmc_lsp")]:
        del sys.modules[name]
    sys.modules.update(dict.fromkeys(MODULES))
    for module, pattern in ONLY_POSIX.items():
        for name in filter(re.compile(pattern).fullmatch, dir(module)):
            delattr(module, name)
    sys.platform = "win32"


if __name__ == "__main__":
    pretend_to_be_windows()
    import_everything()
    del sys.argv[0]
    sys.exit(importlib.import_module(sys.argv[0]).main())
