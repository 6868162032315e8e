"""The macros that a compiler defines before it reads a file."""

import re
from functools import lru_cache

from rmc_lsp.frontend.preprocess.macros import Macro, parse_definitions

_C_VERSIONS = {
    **dict.fromkeys(("89", "90", "1990"), ""),
    **dict.fromkeys(("99", "9x", "1999"), "199901L"),
    **dict.fromkeys(("11", "1x", "2011"), "201112L"),
    **dict.fromkeys(("23", "2x", "2y", "2024"), "202311L"),
}
_CPLUSPLUS_VERSIONS = {
    **dict.fromkeys(("98", "03"), "199711L"),
    **dict.fromkeys(("11", "0x"), "201103L"),
    **dict.fromkeys(("14", "1y"), "201402L"),
    **dict.fromkeys(("20", "2a"), "202002L"),
    **dict.fromkeys(("23", "2b"), "202302L"),
    **dict.fromkeys(("26", "2c"), "202400L"),
}
_COMMON = """
__RMC__ 1
__RMC_ANALYSIS__ 1
__STDC__ 1
__STDC_HOSTED__ 1
__FINITE_MATH_ONLY__ 0
__GNUC__ 12
__GNUC_MINOR__ 2
__GNUC_PATCHLEVEL__ 0
__GNUC_STDC_INLINE__ 1
__VERSION__ "12.2.0"
__DATE__ "Jan  1 1970"
__TIME__ "00:00:00"
__TIMESTAMP__ "Thu Jan  1 00:00:00 1970"
__linux__ 1
__linux 1
__gnu_linux__ 1
__unix__ 1
__unix 1
__ELF__ 1
__USER_LABEL_PREFIX__
__ATOMIC_RELAXED 0
__ATOMIC_CONSUME 1
__ATOMIC_ACQUIRE 2
__ATOMIC_RELEASE 3
__ATOMIC_ACQ_REL 4
__ATOMIC_SEQ_CST 5
__ORDER_LITTLE_ENDIAN__ 1234
__ORDER_BIG_ENDIAN__ 4321
__ORDER_PDP_ENDIAN__ 3412
__BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__
__FLOAT_WORD_ORDER__ __ORDER_LITTLE_ENDIAN__
__CHAR_BIT__ 8
__SCHAR_MAX__ 0x7f
__SHRT_MAX__ 0x7fff
__INT_MAX__ 0x7fffffff
__LONG_LONG_MAX__ 0x7fffffffffffffffLL
__INTMAX_MAX__ 0x7fffffffffffffffLL
__SIZEOF_SHORT__ 2
__SIZEOF_INT__ 4
__SIZEOF_LONG_LONG__ 8
__SIZEOF_FLOAT__ 4
__SIZEOF_DOUBLE__ 8
__SIZEOF_WCHAR_T__ 4
__SIZEOF_POINTER__ 8
__SIZEOF_LONG__ __SIZEOF_POINTER__
__SIZEOF_SIZE_T__ __SIZEOF_POINTER__
__SIZEOF_PTRDIFF_T__ __SIZEOF_POINTER__
__LONG_MAX__ (__SIZEOF_POINTER__ == 8 ? 0x7fffffffffffffffL : 0x7fffffffL)
__INTPTR_MAX__ __LONG_MAX__
__PTRDIFF_MAX__ __LONG_MAX__
__UINTPTR_MAX__ (__LONG_MAX__ * 2UL + 1UL)
__SIZE_MAX__ __UINTPTR_MAX__
__SIZE_TYPE__ unsigned long
__PTRDIFF_TYPE__ long
__INTPTR_TYPE__ long
__UINTPTR_TYPE__ unsigned long
__INTMAX_TYPE__ long long
__UINTMAX_TYPE__ unsigned long long
__WCHAR_TYPE__ int
__WINT_TYPE__ unsigned int
__CHAR16_TYPE__ unsigned short
__CHAR32_TYPE__ unsigned int
"""
_INTEGER_TYPES = {8: "char", 16: "short", 32: "int", 64: "long long"}
LOCK_FREE_TYPES = ("BOOL", "CHAR", "CHAR16_T", "CHAR32_T", "WCHAR_T", "SHORT", "INT", "LONG", "LLONG", "POINTER")
_CPLUSPLUS = "__GNUG__ 12\n_GNU_SOURCE 1\n__EXCEPTIONS 1\n__GXX_RTTI 1\n__cpp_exceptions 199711L\n__cpp_rtti 199711L"
# The `__cpp_` macros that each standard brought.
_CPLUSPLUS_FEATURES = {
    "201103L": "alias_templates 200704L, attributes 200809L, constexpr 200704L, decltype 200707L, lambdas 200907L, "
    "range_based_for 200907L, rvalue_references 200610L, static_assert 200410L, variadic_templates 200704L",
    "201402L": "constexpr 201304L, decltype_auto 201304L, generic_lambdas 201304L, sized_deallocation 201309L, "
    "variable_templates 201304L",
    "201703L": "aligned_new 201606L, constexpr 201603L, deduction_guides 201703L, fold_expressions 201603L, "
    "if_constexpr 201606L, inline_variables 201606L, noexcept_function_type 201510L, static_assert 201411L, "
    "structured_bindings 201606L",
    "202002L": "char8_t 201811L, concepts 202002L, consteval 201811L, constexpr 202002L, constinit 201907L, "
    "impl_coroutine 201902L, impl_three_way_comparison 201907L",
}
_COMPUTED = ("defined", "__LINE__", "__FILE__", "__FILE_NAME__", "__BASE_FILE__", "__COUNTER__", "__INCLUDE_LEVEL__")
_OPERATORS = (
    "_Pragma",
    "__has_include",
    "__has_include_next",
    "__has_builtin",
    "__has_attribute",
    "__has_c_attribute",
    "__has_cpp_attribute",
    "__has_feature",
    "__has_extension",
)
_STANDARD_ATTRIBUTES = {
    "deprecated": "201309",
    "fallthrough": "201603",
    "likely": "201803",
    "maybe_unused": "201603",
    "no_unique_address": "201803",
    "nodiscard": "201907",
    "noreturn": "200809",
    "unlikely": "201803",
}
_GNU_ATTRIBUTE = re.compile(
    "alias|aligned|alloc_align|alloc_size|always_inline|artificial|assume_aligned|cleanup|cold|const|constructor"
    "|deprecated|destructor|error|fallthrough|flatten|format|format_arg|gnu_inline|hot|leaf|malloc|may_alias|mode"
    "|naked|no_instrument_function|no_sanitize(_address|_thread|_undefined)?|noclone|noinline|noipa|nonnull|nonstring"
    "|noreturn|nothrow|optimize|packed|pure|returns_nonnull|returns_twice|section|sentinel|target|tls_model|unused"
    "|used|vector_size|visibility|warn_unused_result|warning|weak"
)
_BUILT_IN_FUNCTION = re.compile(
    r"__atomic_\w+|__sync_\w+|__builtin_(addressof|alloca|assume_aligned|bit_cast|bswap\d+|choose_expr|constant_p"
    r"|(clz|ctz|ffs|parity|popcount)l{0,2}|expect(_with_probability)?|(frame|return)_address|is_constant_evaluated"
    r"|launder|mem(chr|cmp|cpy|move|set)|(dynamic_)?object_size|offsetof|prefetch|str(cmp|len)|trap|unreachable"
    r"|types_compatible_p|[su]?(add|sub|mul)l{0,2}_overflow|va_(arg|copy|end|start)|FILE|FUNCTION|LINE)"
)
_C_FEATURE = re.compile("c_(alignas|alignof|atomic|generic_selections|static_assert|thread_local)")
_CPLUSPLUS_FEATURE = re.compile(
    "cxx_(alias_templates|alignas|alignof|atomic|attributes|auto_type|constexpr|decltype|de(faulted|leted)_functions"
    "|lambdas|noexcept|nullptr|override_control|range_for|rvalue_references|static_assert"
    "|strong_enums|thread_local|variadic_templates)"
)
# clang's way to ask what gcc tells by a macro.
FEATURE_MACROS = {
    "address_sanitizer": "__SANITIZE_ADDRESS__",
    "hwaddress_sanitizer": "__SANITIZE_HWADDRESS__",
    "thread_sanitizer": "__SANITIZE_THREAD__",
    "cxx_exceptions": "__cpp_exceptions",
    "cxx_rtti": "__cpp_rtti",
}


def language_version(standard: str, cplusplus: bool) -> str:
    """The value of `__cplusplus` or `__STDC_VERSION__`. Like gcc 12, the default is the 2017 standard."""
    year = re.sub(r"^(?:c|gnu)(?:\+\+)?|^iso9899:", "", standard) if ("++" in standard) == cplusplus else ""
    return _CPLUSPLUS_VERSIONS.get(year, "201703L") if cplusplus else _C_VERSIONS.get(year, "201710L")


@lru_cache(maxsize=32)
def predefined_macros(standard: str, cplusplus: bool) -> dict[str, Macro]:
    version = language_version(standard, cplusplus)
    lines = [_COMMON]
    lines += [f"__GCC_ATOMIC_{name}_LOCK_FREE 2" for name in LOCK_FREE_TYPES]
    for bits, name in _INTEGER_TYPES.items():
        lines += [f"__INT{bits}_TYPE__ signed {name}", f"__UINT{bits}_TYPE__ unsigned {name}"]
        lines.append(f"__GCC_HAVE_SYNC_COMPARE_AND_SWAP_{bits // 8} 1")
    if standard.startswith(("c", "iso")):
        lines.append("__STRICT_ANSI__ 1")
    if cplusplus:
        lines += [f"__cplusplus {version}", _CPLUSPLUS]
        for since, features in _CPLUSPLUS_FEATURES.items():
            lines += [f"__cpp_{feature}" for feature in features.split(", ") if since <= version]
    elif version:
        lines.append(f"__STDC_VERSION__ {version}")
    return {
        **parse_definitions("\n".join(lines)),
        **dict.fromkeys(_COMPUTED, Macro(None, built_in=True)),
        **dict.fromkeys(_OPERATORS, Macro(("operand",), variadic=True, built_in=True)),
    }


def feature_test(operator: str, name: str, cplusplus: bool) -> str:
    """What `__has_builtin(name)` and its kin stand for."""
    if operator == "__has_builtin":
        return "1" if _BUILT_IN_FUNCTION.fullmatch(name) else "0"
    scope, _, name = name.rpartition("::")
    name = name.strip("_")
    if operator in ("__has_feature", "__has_extension"):
        return "1" if (_CPLUSPLUS_FEATURE if cplusplus else _C_FEATURE).fullmatch(name) else "0"
    if scope.strip("_") == "gnu" or (operator == "__has_attribute" and not scope):
        return "1" if _GNU_ATTRIBUTE.fullmatch(name) else "0"
    return "0" if scope else _STANDARD_ATTRIBUTES.get(name, "0")
