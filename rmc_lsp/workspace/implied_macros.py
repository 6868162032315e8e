"""The macros that gcc defines or withdraws because of options other than -D and -U."""

import re
from collections.abc import Iterable, Iterator

_FAST_MATH = "__FAST_MATH__ __FINITE_MATH_ONLY__ __NO_MATH_ERRNO__"

# Each row is one setting, and the last option given for it decides. `!` withdraws a macro.
_SETTINGS = [
    {"-O0": "", "-O[sz]": "__OPTIMIZE__ __OPTIMIZE_SIZE__", r"-O(\d*|g|fast)": "__OPTIMIZE__"},
    {"-Ofast": _FAST_MATH, r"-O\w*": ""},
    {"-ffast-math": _FAST_MATH, "-fno-fast-math": "!__FAST_MATH__ __FINITE_MATH_ONLY__=0 !__NO_MATH_ERRNO__"},
    {"-ffinite-math-only": "__FINITE_MATH_ONLY__", "-fno-finite-math-only": "__FINITE_MATH_ONLY__=0 !__FAST_MATH__"},
    {"-fno-math-errno": "__NO_MATH_ERRNO__", "-fmath-errno": "!__NO_MATH_ERRNO__ !__FAST_MATH__"},
    {"-fno-inline": "__NO_INLINE__", "-finline": ""},
    {"-pthread": "_REENTRANT"},
    {"-fopenmp(=.*)?": "_OPENMP=201511 _REENTRANT", "-fno-openmp": ""},
    {"-fopenacc": "_OPENACC=201711 _REENTRANT", "-fno-openacc": ""},
    {"-fexceptions": "__EXCEPTIONS", "-fno-exceptions": "!__EXCEPTIONS !__cpp_exceptions"},
    {"-frtti": "", "-fno-rtti": "!__GXX_RTTI !__cpp_rtti"},
    {"-f(unsigned|no-signed)-char": "__CHAR_UNSIGNED__", "-f(signed|no-unsigned)-char": "!__CHAR_UNSIGNED__"},
    {"-f(freestanding|no-hosted)": "__STDC_HOSTED__=0", "-f(hosted|no-freestanding)": ""},
    {"-fshort-wchar": "__SIZEOF_WCHAR_T__=2", "-fno-short-wchar": ""},
    {"-fgnu89-inline": "__GNUC_GNU_INLINE__ !__GNUC_STDC_INLINE__", "-fno-gnu89-inline": ""},
    {"-fcoroutines": "__cpp_impl_coroutine=201902L", "-fno-coroutines": "!__cpp_impl_coroutine"},
    {"-fchar8_t": "__cpp_char8_t=201811L", "-fno-char8_t": "!__cpp_char8_t"},
    {
        "-fsized-deallocation": "__cpp_sized_deallocation=201309L",
        "-fno-sized-deallocation": "!__cpp_sized_deallocation",
    },
    {"-faligned-new": "__cpp_aligned_new=201606L", "-fno-aligned-new": "!__cpp_aligned_new"},
    {
        "-fpic": "__pic__ __PIC__",
        "-fPIC": "__pic__=2 __PIC__=2",
        "-fpie": "__pic__ __PIC__ __pie__ __PIE__",
        "-fPIE": "__pic__=2 __PIC__=2 __pie__=2 __PIE__=2",
        "-fno-(pic|PIC|pie|PIE)": "",
    },
    {
        "-fstack-protector": "__SSP__",
        "-fstack-protector-all": "__SSP_ALL__=2",
        "-fstack-protector-strong": "__SSP_STRONG__=3",
        "-fstack-protector-explicit": "__SSP_EXPLICIT__=4",
        "-fno-stack-protector": "",
    },
    {"-fsanitize=thread": "__SANITIZE_THREAD__", "-fno-sanitize=(thread|all)": ""},
    {"-fsanitize=(kernel-)?address": "__SANITIZE_ADDRESS__", "-fno-sanitize=((kernel-)?address|all)": ""},
    {"-fsanitize=(kernel-)?hwaddress": "__SANITIZE_HWADDRESS__", "-fno-sanitize=((kernel-)?hwaddress|all)": ""},
]
_ANY_SWITCH = re.compile("|".join(pattern for setting in _SETTINGS for pattern in setting))


def implied_macros(words: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each is a `-D` or a `-U` with its value."""
    latest_first = [word for word in _one_by_one(words) if _ANY_SWITCH.fullmatch(word)][::-1]
    for setting in _SETTINGS if latest_first else ():
        chosen = (macros for word in latest_first for each, macros in setting.items() if re.fullmatch(each, word))
        for macro in next(chosen, "").split():
            yield ("-U", macro[1:]) if macro.startswith("!") else ("-D", macro)


def _one_by_one(words: Iterable[str]) -> Iterator[str]:
    for word in words:
        option, _, values = word.partition("=")
        is_list = option in ("-fsanitize", "-fno-sanitize")
        yield from (f"{option}={value}" for value in values.split(",")) if is_list else [word]
