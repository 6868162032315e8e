"""The C language: its grammar, and which code translates each kind of syntax."""

import tree_sitter
import tree_sitter_c

from rmc_lsp.frontend.translate import calls, conditions, declarations, expressions, inline_assembly, jumps, statements
from rmc_lsp.frontend.translate.atomics import ATOMICS
from rmc_lsp.frontend.translate.builtins import BUILTINS
from rmc_lsp.frontend.translate.context import Language
from rmc_lsp.frontend.translate.markers import MARKERS

_TYPES = ("struct_specifier", "union_specifier", "enum_specifier", "primitive_type", "type_identifier")

C = Language(
    grammar=tree_sitter.Language(tree_sitter_c.language()),
    statements={
        **dict.fromkeys(_TYPES, statements.type_statement),
        "break_statement": jumps.break_statement,
        "case_statement": statements.case_statement,
        "compound_statement": statements.block,
        "continue_statement": jumps.continue_statement,
        "declaration": declarations.declaration,
        "do_statement": statements.do_statement,
        "expression_statement": statements.expression_statement,
        "for_statement": statements.loop,
        "function_definition": statements.nested_function,
        "goto_statement": jumps.goto_statement,
        "if_statement": statements.if_statement,
        "labeled_statement": statements.labeled_statement,
        "return_statement": jumps.return_statement,
        "switch_statement": statements.switch_statement,
        "while_statement": statements.loop,
    },
    expressions={
        "assignment_expression": expressions.assignment,
        "binary_expression": expressions.binary,
        "call_expression": calls.call,
        "cast_expression": expressions.cast,
        "comma_expression": expressions.comma,
        "compound_literal_expression": expressions.compound_literal,
        "compound_statement": statements.statement_expression,
        "concatenated_string": expressions.string,
        "conditional_expression": conditions.conditional,
        "field_expression": expressions.field,
        "generic_expression": expressions.generic,
        "gnu_asm_expression": inline_assembly.assembly,
        "identifier": expressions.atom,
        "number_literal": expressions.atom,
        "parenthesized_expression": expressions.parenthesized,
        "pointer_expression": expressions.pointer,
        "sizeof_expression": expressions.size,
        "string_literal": expressions.string,
        "subscript_expression": expressions.subscript,
        "type_identifier": expressions.atom,
        "unary_expression": expressions.unary,
        "update_expression": expressions.update,
    },
    intrinsics={**BUILTINS, **ATOMICS, **MARKERS},
)
