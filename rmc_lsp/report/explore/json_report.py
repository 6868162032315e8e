"""An exploration for other programs to read. Fields may be added, and never changed or removed."""

import json
from collections.abc import Callable

from rmc_lsp.explorer.model.sites import Change
from rmc_lsp.ir.source import Span
from rmc_lsp.report.explore.orders import change_text, saved
from rmc_lsp.report.explore.story import Story
from rmc_lsp.report.explore.text import Exploration, NamedEdge, Wording


def exploration_json(found: Exploration, wording: Wording, name: Callable[[str], str]) -> str:
    def place(span: Span) -> dict[str, object]:
        return {"file": name(span.file), "line": span.line, "column": span.column}

    def failure(story: Story) -> dict[str, object]:
        steps = [(each.thread, each.span, each.words) for each in story.moments]
        steps += [each[:3] for each in story.endings]
        told = [{"thread": story.threads[thread], **place(span), "message": words} for thread, span, words in steps]
        return {"kind": story.fault.value, **place(story.span), "message": story.headline, "steps": told}

    def edges(named: list[NamedEdge] | None) -> list[dict[str, object]] | None:
        return (
            None
            if named is None
            else [{**place(each.span), "function": each.function_name, "edge": each.text} for each in named]
        )

    def change(each: Change) -> dict[str, object]:
        site, new, side = each
        saves = {target.name: saved(each, target) for target in found.priced_for}
        old = None if side else site.stated.order
        on_failure = new.on_failure if new.operation == "compare-exchange" else None
        details = {"operation": new.operation, "side": side or None, "was": old, "order": new.order}
        return {**place(site.span), **details, "on_failure": on_failure, "saves": saves, "message": change_text(each)}

    obstacle = {**(place(found.obstacle_span) if found.obstacle_span else {}), "message": found.obstacle}
    report = {
        "version": 1,
        "verdict": "fail" if found.story else "pass" if found.passed else "inconclusive",
        "target": found.target or None,
        "tests_cpu": found.tests_cpu,
        "executions": found.finished,
        "failure": found.story and failure(found.story),
        "obstacle": obstacle if found.obstacle else None,
        "warnings": [{**place(each.span), "code": each.code, "message": each.message} for each in wording.warned()],
        "bounds": {
            "unroll": found.experiment.unroll,
            "cut": [place(span) for span in found.cut],
            "spurious": found.experiment.spurious,
            "spurious_cut": found.spurious_cut,
        },
        "suggested": edges(found.suggested),
        "redundant": edges(found.redundant),
        "stronger": None if found.stronger is None else list(map(change, found.stronger)),
        "weaker": None if found.weaker is None else list(map(change, found.weaker)),
        "with_fences": list(map(change, found.with_fences)) if found.with_fences else None,
        "all_can_go": None if found.redundant is None else found.all_can_go,
    }
    return json.dumps(report, indent=2) + "\n"
