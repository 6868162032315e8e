"""Places and names, from a module's debug information."""

import re

from rmc_lsp.explorer.loading.compiled import Part
from rmc_lsp.explorer.loading.members import Members
from rmc_lsp.explorer.loading.metadata import Metadata, Node
from rmc_lsp.explorer.loading.options import is_library_file
from rmc_lsp.explorer.loading.sources import Sources, absolute
from rmc_lsp.explorer.program import Call
from rmc_lsp.ir.call_text import call_at_start
from rmc_lsp.ir.source import Span

_LONGEST_CALL = 40  # lines


class ModuleDebugInfo:
    def __init__(self, text: str, sources: Sources) -> None:
        self._metadata = Metadata(text)
        self._members = Members(self._metadata)
        self._sources = sources
        self._paths: dict[str, str] = {}

    def span(self, node: int) -> Span | None:
        entity = self._metadata.entity(node)
        file, line, column = self._file_of(entity), entity.number("line"), entity.number("column")
        if not file or not line:
            return None
        if is_library_file(file):
            return Span(file, line, max(column, 1), line, max(column, 1))
        return self._sources.span(file, line, column)

    def is_library(self, node: int) -> bool:
        file = self._file_of(self._metadata.entity(node))
        return not file or is_library_file(file)

    def name(self, node: int) -> str:
        entity = self._metadata.entity(node)
        if entity.kind == "DILocalVariable":
            return entity.string("name")
        if entity.string("name").startswith("__cxx_global_var_init"):
            return "initialiser"
        declaration = self._metadata.follow(entity, "declaration")
        scope = self._metadata.follow(declaration if declaration.kind else entity, "scope")
        if entity.string("name").startswith("operator()") and scope.tag == "class_type" and not scope.string("name"):
            return f"lambda on line {scope.number('line') or entity.number('line')}"
        names = [_without_template_arguments(entity.string("name")) or entity.string("linkageName")]
        while scope.kind in ("DINamespace", "DICompositeType"):
            if scope.fields.get("exportSymbols") != "true":  # an inline namespace
                names.append(_without_template_arguments(scope.string("name")))
            scope = self._metadata.follow(scope, "scope")
        return "::".join(filter(None, reversed(names)))

    def is_outermost(self, variable: int) -> bool:
        return self._metadata.follow(self._metadata.entity(variable), "scope").kind == "DISubprogram"

    def type_name(self, node: int, *, pointee: bool) -> str:
        type_ = self._members.type_of(self._metadata.entity(node), pointee)
        return _without_template_arguments(type_.string("name")) if type_.kind == "DICompositeType" else ""

    def source(self, span: Span) -> str:
        call = call_at_start(self._sources.text_from(span, _LONGEST_CALL))
        return call.tidy if call else ""

    def call(self, span: Span, subprogram: int) -> Call:
        function, text = self._metadata[subprogram], self._sources.text_from(span, _LONGEST_CALL)
        variables = (self._metadata[each] for each in self._metadata.follow(function, "retainedNodes").items)
        parameters = tuple(
            each.string("name") for each in variables if each.number("arg") and not each.has_flag("Artificial")
        )
        name = _without_template_arguments(function.string("name"))
        if (call := call_at_start(text)) is None:
            return Call(span, "", "", (), name, parameters)
        arguments = tuple(text[each.start : each.stop] for each in call.arguments)
        return Call(span, call.tidy, call.callee.rpartition(":")[2], arguments, name, parameters)

    def part(self, node: int, offset: int, size: int, *, pointee: bool = False) -> Part:
        return self._members.part(self._metadata.entity(node), offset, size, pointee)

    def _file_of(self, node: Node) -> str:
        spelt = self._metadata.file_of(node)
        if spelt not in self._paths:
            self._paths[spelt] = spelt and absolute(spelt)
        return self._paths[spelt]


def _without_template_arguments(name: str) -> str:
    return name if re.match(r"operator\b", name) else name.partition("<")[0]
