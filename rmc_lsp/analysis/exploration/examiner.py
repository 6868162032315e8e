"""An exploration as an editor shows it: diagnostics, quick fixes that are known to pass, and hovers on orders."""

import os
from collections.abc import Sequence

from rmc_lsp.analysis.exploration.experiment import Inquiry
from rmc_lsp.analysis.exploration.order_edits import edited, edits_for
from rmc_lsp.analysis.ide.findings import Findings
from rmc_lsp.analysis.ide.fixes import Edit, Fix
from rmc_lsp.analysis.ide.insertion import edits_to_add
from rmc_lsp.analysis.options import Options
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.loading.errors import ProgramError
from rmc_lsp.explorer.model.sites import Change
from rmc_lsp.ir.call_text import call_at_start
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.report.explore.orders import change_text, necessity, saving_text
from rmc_lsp.report.explore.text import Wording
from rmc_lsp.report.terminal import split_lines
from rmc_lsp.workspace.files import Snapshot

_RELAXING_SECONDS = 15  # the verdict is known by then, and should not wait long for advice


class Examiner:
    def __init__(self, path: str, files: Snapshot, options: Options, experiment: Experiment, limits: Limits) -> None:
        """Raises `ProgramError`, `UnreadableError` or `ConfigError`."""
        self._path, self._files, self._options, self._limits = path, files, options, limits
        self._inquiry = Inquiry(path, files, options, experiment, limits)
        self._found = self._inquiry.found
        self._wording = Wording(self._found, os.path.basename, files.text)

    def findings(self) -> Findings:
        wording, found = self._wording, self._found
        if found.story:
            self._inquiry.suggest()
            diagnostic = found.story.diagnostic(advice := wording.advice())
            edits = edits_to_add(found.suggested or (), self._files.text)
            if found.stronger:
                more = list(map(self._edits, found.stronger))
                is_whole = all(more) and bool(edits) == bool(found.suggested)
                edits = (*edits, *(edit for each in more for edit in each))
                edits = edits if is_whole and self._passes_with(edits) else ()
            fixes = [Fix(_title(advice), edits, diagnostic, preferred=True)] if edits else []
            return Findings(f"{found.story.headline}.", False, [diagnostic], fixes)
        findings = Findings(" ".join([wording.verdict(), *wording.warnings(), *wording.caveats()]), found.passed)
        if found.passed:
            self._advise_on_orders(findings)
        return findings

    def _advise_on_orders(self, findings: Findings) -> None:
        found = self._found
        self._limits.shorten(_RELAXING_SECONDS)
        self._inquiry.find_weaker_orders()
        weaker = {each: self._hint(each) for each in found.weaker or ()}
        findings.diagnostics += weaker.values()
        edits = {each: made for each in weaker if (made := self._edits(each))}
        every = tuple(edit for each in edits.values() for edit in each)
        if every and self._passes_with(every):  # then so does any part of them
            for change, made in edits.items():
                findings.fixes.append(Fix(_title(change_text(change)), made, weaker[change], preferred=True))
                if len(edits) > 1:
                    findings.fixes.append(Fix(f"Weaken {len(edits)} orders at once", every, weaker[change]))
        self._inquiry.find_necessary_orders()
        findings.hovers += [(self._whole(each.site.span), necessity(each, story)) for each, story in found.necessary]
        if weaker:
            findings.message += f" {len(weaker)} of its orders can be weaker."
        if found.obstacle:
            findings.message += " There was no time to judge every order; run `rmc-lsp explore --redundant`."

    def _hint(self, change: Change) -> Diagnostic:
        saving = saving_text(change, self._found.priced_for)
        message = f"you can {change_text(change)}, which saves {saving}. {self._wording.scope()}"
        return Diagnostic(self._whole(change.site.span), Severity.HINT, "weaker-order", message)

    def _whole(self, start: Span) -> Span:
        """The call that starts there, as far as the end of its line."""
        line = "".join(split_lines(self._files.text(start.file).removeprefix("\ufeff"))[start.line - 1 : start.line])
        call = call_at_start(line[start.column - 1 :])
        return start._replace(end_column=start.column + call.closing + 1 if call else len(line) + 1)

    def _edits(self, change: Change) -> tuple[Edit, ...]:
        return tuple(edits_for(change, self._files.text, self._inquiry.is_cplusplus))

    def _passes_with(self, edits: Sequence[Edit]) -> bool:
        if len({edit.span for edit in edits}) < len(edits):  # as when one place serves a template's instances
            return False
        files = Snapshot({**self._files.buffers, **edited(edits, self._files.text)})
        limits = Limits(on_progress=self._limits.on_progress)
        try:
            return Inquiry(self._path, files, self._options, self._found.experiment, limits).found.passed
        except ProgramError:
            return False


def _title(advice: str) -> str:
    return advice[0].upper() + advice[1:].replace("`", "")
