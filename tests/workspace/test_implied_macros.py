"""Options imply the macros that gcc gives for them."""

import re
import subprocess

import pytest

from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.workspace.flags import for_preprocessor, read_flags
from tests.support.memory_files import MemoryFiles
from tests.support.tools import require

MACROS = """
    __OPTIMIZE__ __OPTIMIZE_SIZE__ __NO_INLINE__ __FAST_MATH__ __FINITE_MATH_ONLY__ __NO_MATH_ERRNO__ _REENTRANT _OPENMP
    _OPENACC __EXCEPTIONS __cpp_exceptions __GXX_RTTI __cpp_rtti __CHAR_UNSIGNED__ __STDC_HOSTED__ __SIZEOF_WCHAR_T__
    __GNUC_GNU_INLINE__ __GNUC_STDC_INLINE__ __cpp_impl_coroutine __cpp_char8_t __cpp_sized_deallocation
    __cpp_aligned_new __pic__ __PIC__ __pie__ __PIE__ __SSP__ __SSP_ALL__ __SSP_STRONG__ __SSP_EXPLICIT__
    __SANITIZE_THREAD__ __SANITIZE_ADDRESS__ __STRICT_ANSI__
"""
IN_BOTH = """
    -O0; -O; -O4; -Os; -Oz; -Og; -Ofast; -Os -O2; -O2 -O0; -Ofast -O1; -U__OPTIMIZE__ -O2 -fno-inline; -O2 -fno-inline
    -ffast-math; -Ofast -fno-fast-math; -ffinite-math-only -fno-math-errno; -pthread; -fopenmp; -fopenmp -fno-openmp
    -fopenacc; -fopenmp-simd; -fexceptions; -fno-exceptions; -fno-exceptions -fexceptions; -fexceptions -fno-exceptions
    -funsigned-char; -fno-signed-char; -funsigned-char -fno-unsigned-char; -ffreestanding
    -fshort-wchar; -fpic; -fPIC; -fpie; -fPIC -fPIE; -fPIC -fno-pic; -fstack-protector -fstack-protector-strong
    -fstack-protector-all; -fsanitize=thread,undefined; -fsanitize=undefined,address; -fsanitize=kernel-address
    -fsanitize=thread -fno-sanitize=undefined,thread; -fsanitize=address -fno-sanitize=all -fsanitize=thread
    -fsanitize=thread -fsanitize=undefined
"""
IN_ONE = {
    "c": "-fgnu89-inline; -ffreestanding -fhosted",
    "c++": "-fno-rtti; -fno-rtti -frtti; -fcoroutines; -fchar8_t; -fno-sized-deallocation; -fno-aligned-new",
}


def ours(text, words):
    flags = for_preprocessor(read_flags(["cc", *words], "/", "the test", windows=False))
    return preprocess("/a", flags, MemoryFiles({"/a": text}), {}, set()).text.decode().split()


@pytest.mark.parametrize("language", IN_ONE)
def test_they_are_those_of_gcc(language):
    for options in re.split("[;\n]", f"{IN_BOTH.strip()}; {IN_ONE[language]}"):
        words = ["-x", language, "-fno-pie", "-fno-stack-protector", *options.split()]
        command = [require("x86_64-linux-gnu-gcc"), *words, "-E", "-P", "-"]
        done = subprocess.run(command, input=MACROS, capture_output=True, text=True, check=True)
        found, wanted = (
            dict(zip(MACROS.split(), each, strict=True)) for each in (ours(MACROS, words), done.stdout.split())
        )
        assert found == wanted, options


def test_the_value_of_another_option_implies_nothing():
    assert ours("_OPENMP", ["-o", "-fopenmp"]) == ["_OPENMP"]


@pytest.mark.parametrize(
    ("feature", "option", "changed"),
    [
        ("thread_sanitizer", "-fsanitize=undefined,thread", "1"),
        ("address_sanitizer", "-fsanitize=address", "1"),
        ("cxx_exceptions", "-fno-exceptions", "0"),
        ("cxx_rtti", "-fno-rtti", "0"),
    ],
)
def test_the_features_of_clang_follow(feature, option, changed):
    text = f"__has_feature({feature})"
    assert ours(text, ["-xc++", option]) == [changed] != ours(text, ["-xc++"])
