"""A file that was only found in a folder, and holds no RMC, must not fail a check. A build may never compile it."""

import mmap
import os
import re
from dataclasses import replace

from rmc_lsp.ir.source import Diagnostic, Severity
from rmc_lsp.report.results import FileResult
from rmc_lsp.workspace.files import Snapshot

_FORM = r"rmc(?:_(?!u?int\b)|\s*::)|EDGE(?<=\b[XVP]EDGE)|L(?<!\wL)(?:(?:PRE|POST|GIVE|TAKE)\s*\(|S?\s*\(\s*\w+\s*,)"
_OF_PREPROCESSING = ("preprocessor", "limit")


def excused(result: FileResult, files: Snapshot) -> FileResult:
    """With warnings in place of its preprocessing errors, unless a form may be at stake."""

    def is_at_stake(path: str) -> bool:
        return path in with_forms or re.search(_FORM, files.text(path)) is not None

    def is_excused(each: Diagnostic) -> bool:
        is_candidate = each.severity is Severity.ERROR and each.code in _OF_PREPROCESSING
        return is_candidate and not is_at_stake(result.path) and not is_at_stake(each.span.file)

    with_forms = {each.function.name_span.file for each in result.functions}
    with_forms |= {each.span.file for each in result.diagnostics if each.code == "not-analysed"}
    softened = (replace(each, severity=Severity.WARNING) if is_excused(each) else each for each in result.diagnostics)
    return replace(result, diagnostics=tuple(softened))


def is_known_formless(path: str) -> bool:
    """For a file that could not be read as source: one that is too large, binary, or a link to nothing."""
    if not os.path.isfile(path):
        return os.path.islink(path) and not os.path.exists(path)
    try:
        with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            wide = rb"|r\0+m\0+c|E\0+D\0+G\0+E"  # UTF-16 and UTF-32
            return re.search(rb"rmc\.h|rmc\+\+\.h|" + _FORM.encode() + wide, data) is None
    except (OSError, ValueError):
        return False
