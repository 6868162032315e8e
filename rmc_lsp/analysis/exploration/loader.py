"""From a path to a program that the explorer can run."""

from typing import NamedTuple

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.policy import PolicyPlanner
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.loading.compiler import compile_program
from rmc_lsp.explorer.loading.errors import ProgramError
from rmc_lsp.explorer.machine.machine import Machine
from rmc_lsp.explorer.program import Program
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.ir.function import POST, PRE
from rmc_lsp.targets.table import Target
from rmc_lsp.workspace.files import Snapshot
from rmc_lsp.workspace.sources import is_header, language_of

_COMPILER_GRACE_SECONDS = 1  # so that the run's own limit is the one reported


class Loaded(NamedTuple):
    program: Program
    target: str  # whose code it is
    tests_cpu: bool
    priced_for: tuple[Target, ...]
    is_cplusplus: bool


def load_program(path: str, files: Snapshot, options: Options, experiment: Experiment, limits: Limits) -> Loaded:
    """Raises `ProgramError`, `LimitError`, `UnreadableError` or `ConfigError`."""
    config = PolicyPlanner(files, options, None).config(path)
    analyser = Analyser(files, options)
    flags = analyser.flags(path, config)
    if is_header(path) and not any(flag.option == "-x" for flag in flags):
        analyser.analyse(path)  # a header's contents decide its language
        flags = analyser.flags_used[path]
    language = next((flag.value for flag in flags if flag.option == "-x"), language_of(path) or "c")
    words = [
        word for flag in flags if flag.option != "-x" for word in ([str(flag)] if flag.option == "-std" else flag[:2])
    ]
    compiled = compile_program(
        path,
        experiment.threads,
        experiment.after,
        words,
        language=language,
        targets=config.targets,
        buffers=files.buffers,
        read=files.text,
        seconds=max(limits.seconds_left, 0) + _COMPILER_GRACE_SECONDS,
        checkpoint=limits.check,
    )
    for each in compiled.inputs:
        files.text(each)  # so that the snapshot knows what the verdict rests on
    program = Machine(compiled, experiment.unroll, limits.check)
    if _may_name_unknown_tag(program):
        for diagnostic in analyser.analyse(path).diagnostics:
            if diagnostic.code == "unknown-tag":
                span = diagnostic.span
                raise ProgramError(f"{span.file}:{span.line}:{span.column}: {diagnostic.message}", span)
    return Loaded(
        program, compiled.target, compiled.tests_cpu, tuple(map(config.target, config.targets)), language == "c++"
    )


def _may_name_unknown_tag(program: Program) -> bool:
    """Or one in code that the compiler left out, which only the planner sees."""
    tags = {symbol: {PRE, POST, *each.tags} for each in program.tagged_functions for symbol in each.symbols}
    return any(
        not {rule.source, rule.destination} <= tags.get(symbol, {PRE, POST})
        for rule in program.rules
        for symbol in rule.functions
    )
