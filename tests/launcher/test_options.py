"""No option, known to us or not, changes which flags and which CPU a plan is made for."""

import itertools
from pathlib import Path

import pytest

from rmc_lsp.launcher.arguments import parse
from rmc_lsp.launcher.compiler import Compiler
from rmc_lsp.launcher.processes import Scratch
from rmc_lsp.targets import TARGETS
from tests.launcher.option_sweep import listed_options, verdict
from tests.launcher.programs import OUR_HEADERS, call
from tests.support.command import PUBLISH, run, write
from tests.support.toolchains import FAMILIES, driver
from tests.support.tools import require

ARM = "--target=aarch64-linux-gnu"


@pytest.fixture(autouse=True)
def program(tmp_path):
    write(tmp_path, {"a.c": PUBLISH, "plain.c": "int plain;\n"})


def script(name, text):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)
    return f"./{name}"


@pytest.mark.parametrize("family", ["clang", "clang-22"])
def test_every_option_in_the_help_keeps_its_value(family):
    options = listed_options(compiler := driver("armv8", family))
    assert len(options) > 50
    words = [word for option, count in options.items() for word in (option, *["x.c"] * count, "-DORDERED")]
    with Scratch() as scratch:
        arguments, doubtful = parse(words, Compiler(compiler, scratch, needs_response_file=False).value_counts)
    assert not doubtful
    assert [each.words for each in arguments[1::2]] == [["-DORDERED"]] * len(options)


@pytest.mark.parametrize(
    ("family", "words"),
    [
        ("gcc", "-dumpbase other.c"),
        ("gcc", "--include-directory-after -o"),
        ("gcc-15", "--embed-directory -E"),
        ("gcc-15", "-iprefix -c"),
        ("clang", "-fdebug-compilation-dir other.c"),
        ("clang", "-sectalign -c other.c -o"),
        ("clang-22", "-fmodules-user-build-path -o"),
        ("clang-22", "-Xarch_device -E"),
    ],
)
def test_a_value_that_looks_like_a_source_or_an_option(family, words):
    assert verdict(driver("armv8", family), words.split()) == "ordered"


@pytest.mark.parametrize(
    "flags",
    [
        f"-fdebug-compilation-dir . {ARM}",
        "--target=arm64ec-pc-windows-msvc",
        "--target=arm64e-apple-macos",
        f"{ARM} -D__x86_64__ -U__aarch64__",
        f"{ARM} -Wp,-P,-DX -Xpreprocessor -dM",
    ],
)
def test_the_target_is_the_one_compiled_for(cc, flags):
    made = cc(require("clang-22"), *flags.split(), "-O2", "-S", "a.c", "-o", "-").stdout
    assert "stlr" in made
    assert "dmb" not in made


def test_each_step_gets_the_same_flags_in_the_same_order(cc):
    logger = script("logger", f'echo " $* " >> log; exec {require("clang")} "$@"')
    flags = "-fdebug-compilation-dir x.c -UA -ftrapv-handler stop -DA -O2"
    cc(logger, *flags.split(), "-c", "a.c")
    steps = [line for line in Path("log").read_text().splitlines() if "-###" not in line]
    assert len(steps) >= 2
    assert all(f" {flags} " in step for step in steps)


def test_an_option_that_the_compiler_will_not_explain_is_refused_only_with_rmc(cc):
    silent = script("silent", f'case "$1" in "-###") exit 1;; esac; exec {require("gcc")} "$@"')
    assert "`-ffunction-sections`" in cc(silent, "-ffunction-sections", "-c", "a.c", status=1).stderr
    cc(silent, "-ffunction-sections", "-c", "plain.c")


def test_a_compiler_that_takes_a_subcommand(cc):
    zig = script("zig", f'test "$1" = cc || exit 9; shift; exec {require("clang")} "$@"')
    cc(zig, "cc", "-c", "plain.c")
    assert "stlr" in cc(zig, "cc", ARM, "-ffunction-sections", "-S", "-o-", "a.c").stdout


@pytest.mark.parametrize(
    "words",
    [
        "clang-22 --target=arm64-apple-macos14 -arch arm64 -arch x86_64 -fsyntax-only",
        "clang-22 -Xclang -emit-llvm -S",
        "nice -n 1 gcc -c",
    ],
)
def test_a_command_that_cannot_be_preprocessed_is_refused_only_with_rmc(cc, words):
    program, *flags = words.split()
    cc(require(program), *flags, "plain.c")
    assert "a.c uses RMC" in cc(program, *flags, "a.c", status=1).stderr


@pytest.mark.parametrize("family", FAMILIES)
def test_the_compiled_text_builds_only_for_its_cpu(cc, family):
    """A script keeps the text of the last step. gcc's guard for RISC-V waits for the assembler, and so for the link."""
    for planned in FAMILIES[family]:
        words = " ".join(driver(planned, family))
        keeper = script("keeper", f'for w; do case $w in *.i) cp $w kept.i;; esac; done; exec {words} "$@"')
        cc(keeper, "-O2", "-flto", "-c", "a.c")
        for other in set(FAMILIES[family]) - {planned}:
            call(*driver(other, family), "-w", "-c", *["-flto"] * (planned != "riscv"), "kept.i", status=1)


def test_what_lower_prints_builds_only_for_its_cpu():
    for planned in TARGETS:
        Path(f"{planned}.c").write_text(run("lower", "a.c", "--target", planned).stdout)
    for planned, built, family in itertools.product(TARGETS, TARGETS, ["gcc", "clang"]):
        words = *driver(built, family), OUR_HEADERS, "-Wall", "-Werror", "-fsyntax-only", f"{planned}.c"
        call(*words, status=int(planned != built))
    call(require("clang-22"), "--target=arm64ec-pc-windows-msvc", OUR_HEADERS, "-S", "x86.c", status=1)
    call("clang-22", "--target=arm64ec-pc-windows-msvc", OUR_HEADERS, "-S", "armv8.c")


@pytest.mark.parametrize("family", ["gcc", "clang-22"])
def test_the_guard_costs_no_instruction(cc, family):
    cc(*driver("armv8", family), "-O2", "-c", "a.c")
    listing = call(require("aarch64-linux-gnu-objdump"), "-d", "a.o")
    kinds = {line.split("\t")[2] for line in listing.splitlines() if line.count("\t") > 1}
    assert kinds <= {"adrp", "add", "mov", "str", "stlr", "ret"}
    assert listing.count("\tret") == 1


def test_an_unrelated_header_of_the_same_name_is_not_hidden(cc, tmp_path):
    write(tmp_path, {"gps/rmc.h": "struct sentence { int knots; };\n", "b.c": "#include <rmc.h>\nstruct sentence s;\n"})
    cc(require("gcc"), "-Igps", "-c", "b.c")


def test_another_working_folder_is_refused(cc, tmp_path):
    write(tmp_path, {"other/a.c": PUBLISH})
    words = require("clang-22"), "-working-directory", tmp_path / "other", "-fsyntax-only", "a.c"
    assert "run the command in" in cc(*words, status=1).stderr


def test_an_ordinary_error_of_the_preprocessor_is_all_that_is_said(cc, compiler):
    Path("a.c").write_text("#error not yet\n" + PUBLISH)
    messages = cc(compiler, "-c", "a.c", status=1).stderr
    assert "not yet" in messages
    assert "rmc" not in messages.lower()
