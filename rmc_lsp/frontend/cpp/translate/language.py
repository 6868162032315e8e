"""The C++ language: which code translates each kind of syntax."""

from rmc_lsp.frontend.cpp.calls import conversions
from rmc_lsp.frontend.cpp.parse import parsing
from rmc_lsp.frontend.cpp.translate import call_expressions, expressions, lambdas, operators, statements
from rmc_lsp.frontend.translate import expressions as c_expressions
from rmc_lsp.frontend.translate import inline_assembly, jumps
from rmc_lsp.frontend.translate import statements as c_statements
from rmc_lsp.frontend.translate.atomics import ATOMICS
from rmc_lsp.frontend.translate.builtins import BUILTINS
from rmc_lsp.frontend.translate.context import Language
from rmc_lsp.frontend.translate.markers import MARKERS

CPLUSPLUS = Language(
    grammar=parsing.GRAMMAR,
    statements={
        "break_statement": jumps.break_statement,
        "case_statement": c_statements.case_statement,
        "compound_statement": c_statements.block,
        "continue_statement": jumps.continue_statement,
        "do_statement": statements.do_statement,
        "expression_statement": statements.expression_statement,
        "goto_statement": jumps.goto_statement,
        "if_statement": statements.if_statement,
        "labeled_statement": c_statements.labeled_statement,
        "return_statement": statements.return_statement,
        "switch_statement": statements.switch_statement,
        "try_statement": statements.try_statement,
        "while_statement": statements.loop,
    },
    expressions={
        "assignment_expression": operators.assignment,
        "binary_expression": operators.binary,
        "call_expression": call_expressions.call,
        "cast_expression": expressions.c_style_cast,
        "comma_expression": operators.comma,
        "conditional_expression": operators.conditional,
        "field_expression": expressions.member,
        "gnu_asm_expression": inline_assembly.assembly,
        "number_literal": expressions.atom,
        "parenthesized_expression": c_expressions.parenthesized,
        "pointer_expression": expressions.pointer,
        "sizeof_expression": expressions.unevaluated,
        "subscript_expression": operators.subscript,
        "unary_expression": expressions.unary,
        "update_expression": operators.update,
        # These are the groups that `spelling` makes.
        "coroutine": expressions.coroutine,
        "expression": expressions.expanded,
        "lambda": lambdas.lambda_expression,
        "list": expressions.braced,
        "literal": expressions.user_literal,
        "name": expressions.atom,
        "new": expressions.new,
        "pack": expressions.pack,
        "statement_expression": expressions.statement_expression,
        "string_literal": c_expressions.string,
        "throw": expressions.throw,
        "unevaluated": expressions.unevaluated,
    },
    intrinsics={**BUILTINS, **ATOMICS, **MARKERS},
    value_of=conversions.value_of,
    test=operators.tested,
    copy=conversions.copy_of,
    discard=expressions.discard,
)
