"""One table for each architecture: what orders what, and at what cost."""

from collections.abc import Mapping

from rmc_lsp.targets.table import RECHECK, Arithmetic, CompilerFault, Cpu, Mechanism, Reach, Role, Target

ALWAYS, NEVER = Reach.ALWAYS, Reach.NEVER
FROM_WRITES, INTO_WRITES, INTO_READS = Reach.FROM_WRITES, Reach.INTO_WRITES, Reach.INTO_READS
FROM_UPDATES, IN_PAIRS = Reach.FROM_UPDATES, Reach.IN_PAIRS


def _fence(
    kind: str, cost: int, instruction: str, execution: Reach, visibility: Reach, *, needs_result: bool = False
) -> Mechanism:
    return Mechanism(kind, cost, Role.FENCE, execution, visibility, NEVER, instruction, needs_result)


def _full_fence(kind: str, cost: int, instruction: str, *aliases: str, statement: str = "") -> Mechanism:
    return Mechanism(kind, cost, Role.FENCE, ALWAYS, ALWAYS, ALWAYS, instruction, aliases=aliases, statement=statement)


def _recheck(cost: int, fence: str, *, needs_result: bool = False) -> Mechanism:
    return Mechanism(RECHECK, cost, Role.RECHECK, Reach.INTO_FAILURES, instruction=fence, needs_result=needs_result)


def _defined(names: str, **values: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), "1") | values


def _has_builtin(name: str) -> str:
    return f"typedef __typeof__(__builtin_{name}) rmc__planned_for_another_cpu;"


# In AT&T's syntax and in Intel's, and with the stack pointer of either width.
_LOCKED_OR = '__asm__ __volatile__("lock or{l $0, (%%SP)| DWORD PTR [SP], 0}" : : : "memory", "cc");'
_X86_FENCE = f"if (sizeof(void *) == 8) {_LOCKED_OR.replace('SP', 'rsp')} else {_LOCKED_OR.replace('SP', 'esp')}"
_IS_64_BIT = "typedef char rmc__planned_for_64_bits[sizeof(void *) == 8 ? 1 : -1];"
_LP64 = _defined("__LP64__ _LP64", __SIZEOF_POINTER__="8", __SIZEOF_LONG__="8", __SIZEOF_INT128__="16")
_ILP32 = _defined("", __SIZEOF_POINTER__="4", __SIZEOF_LONG__="4")
_UNSIGNED_CHAR = _defined("__CHAR_UNSIGNED__")

_DEPENDENCIES = (
    Mechanism("ctrl", 1, Role.CTRL, INTO_WRITES),
    Mechanism("added ctrl", 70, Role.ADDED_CTRL, INTO_WRITES),
    Mechanism("data", 1, Role.DATA, ALWAYS),
    Mechanism("added addr", 100, Role.ADDED_ADDR, ALWAYS),
)

X86 = Target(
    "x86",
    (
        _fence("compiler", 500, "", ALWAYS, ALWAYS),
        # On ordinary memory a locked instruction does as much as `mfence`, several times faster.
        _full_fence("mfence", 800, "lock or", "mfence", statement=f"__atomic_signal_fence(4); {_X86_FENCE}"),
    ),
    _LP64 | _defined("__x86_64__ __x86_64 __amd64__ __amd64 __SSE__ __SSE2__"),
    Cpu(
        ("__x86_64__", "__i386__"),
        unless=("__arm64ec__",),  # which runs ARM code, and predefines the macros of x86-64
        clang_names=("x86_64", "i386"),
        gcc_proof=_has_builtin("ia32_pause"),
    ),
    title="x86",
    rmw_is_fence=True,
    signal_fence_is_free=True,
)

ARMV7 = Target(
    "armv7",
    (
        _full_fence("dmb", 500, "dmb ish", "dmb", "dmb sy"),
        _fence("dmb st", 350, "dmb ishst", NEVER, FROM_WRITES),
        *_DEPENDENCIES,
    ),
    _ILP32
    | _UNSIGNED_CHAR
    | _defined("__arm__ __ARM_ARCH_7A__ __ARMEL__ __ARM_EABI__ __ARM_32BIT_STATE", __ARM_ARCH="7"),
    Cpu(
        ("__arm__",),
        least=(("__ARM_ARCH", 7),),  # before that there is no `dmb`
        clang_names=("arm", "armeb", "thumb", "thumbeb"),
        gcc_proof=_has_builtin("arm_cdp"),
    ),
    title="ARMv7",
    arithmetic=Arithmetic(splits_wide=True, calls_to_divide=True),
    signal_fence_is_free=True,
    dependent_zero="eor %0, %1, %1",
    added_branch="cmp %0, #0; beq 1f",
    branch_clobbers=("cc",),
)

ARMV8 = Target(
    "armv8",
    (
        _full_fence("dmb", 800, "dmb ish", "dmb sy"),
        _fence("dmb ld+st", 500, "dmb ishld; dmb ishst", ALWAYS, ALWAYS, needs_result=True),
        _fence("dmb st", 350, "dmb ishst", NEVER, FROM_UPDATES),
        _fence("dmb ld", 300, "dmb ishld", ALWAYS, NEVER, needs_result=True),
        Mechanism("acquire", 240, Role.ACQUIRE, ALWAYS, NEVER, IN_PAIRS, "ldar", needs_result=True),
        Mechanism("release", 240, Role.RELEASE, INTO_WRITES, ALWAYS, IN_PAIRS, "stlr"),
        _recheck(540, "dmb ishld", needs_result=True),
        *_DEPENDENCIES,
    ),
    _LP64 | _UNSIGNED_CHAR | _defined("__aarch64__ __AARCH64EL__ __ARM_64BIT_STATE __ARM_ARCH_ISA_A64", __ARM_ARCH="8"),
    Cpu(
        ("__aarch64__", "__arm64ec__"),
        clang_names=("aarch64", "aarch64_be", "aarch64_32", "aarch64_lfi", "arm64e", "arm64ec"),
        gcc_proof=_has_builtin("aarch64_get_fpcr"),
    ),
    title="ARMv8",
    signal_fence_is_free=True,
    dependent_zero="eor %0, %1, %1",
    added_branch="cbz %0, 1f",
)

POWER = Target(
    "power",
    (
        # gcc and clang compile each of these builtins to exactly that instruction.
        _full_fence("sync", 800, "sync", "hwsync", statement="__atomic_thread_fence(5);"),
        Mechanism("lwsync", 500, Role.FENCE, ALWAYS, ALWAYS, NEVER, "lwsync", statement="__atomic_thread_fence(4);"),
        Mechanism("isync", 200, Role.BRANCH_FENCE, ALWAYS, instruction="isync"),
        *_DEPENDENCIES,
    ),
    _LP64
    | _UNSIGNED_CHAR
    | _defined("__powerpc__ __powerpc64__ __PPC__ __PPC64__ _ARCH_PPC _ARCH_PPC64 __LITTLE_ENDIAN__"),
    Cpu(
        ("__powerpc64__",),
        unless=("__NO_LWSYNC__",),
        clang_names=("powerpc64", "powerpc64le"),
        gcc_proof=f"{_has_builtin('ppc_get_timebase')} {_IS_64_BIT}",
    ),
    title="POWER",
    exchange_fault=CompilerFault("lwsync", mended_in=(("__clang__", 1),)),
    dependent_zero="xor %0, %1, %1",
    added_branch="cmpd 7, %0, %0; bne- 7, 1f",
    branch_clobbers=("cr7",),
)

RISCV = Target(
    "riscv",
    (
        _full_fence("fence rw,rw", 800, "fence rw,rw", "fence", "fence iorw,iorw"),
        _fence("fence.tso", 500, "fence.tso", ALWAYS, ALWAYS),
        _fence("fence rw,w", 400, "fence rw,w", INTO_WRITES, ALWAYS),
        _fence("fence r,rw", 300, "fence r,rw", ALWAYS, NEVER),
        _fence("fence w,w", 250, "fence w,w", NEVER, FROM_UPDATES),
        _fence("fence r,r", 200, "fence r,r", INTO_READS, NEVER),
        Mechanism("acquire", 240, Role.ACQUIRE, ALWAYS, instruction=".aq", only_updates=True),
        Mechanism("release", 240, Role.RELEASE, INTO_WRITES, ALWAYS, instruction=".rl", only_updates=True),
        _recheck(440, "fence r,r"),
        *_DEPENDENCIES,
    ),
    _LP64 | _UNSIGNED_CHAR | _defined("__riscv __riscv_atomic __riscv_div", __riscv_xlen="64"),
    Cpu(
        ("__riscv_atomic",),
        least=(("__riscv_xlen", 64), ("__riscv_div", 1)),
        clang_names=("riscv64",),
        # gcc 12 has no builtin that every RISC-V has, so this is left to the assembler.
        gcc_proof=rf'__asm__(".option push\n.option norvc\n.option pop"); {_IS_64_BIT}',
    ),
    title="RISC-V",
    cas_fault=CompilerFault("fence rw,w", mended_in=(("__clang__", 1), ("__GNUC__", 14))),
    dependent_zero="xor %0, %1, %1",
    added_branch="bnez %0, 1f",
)

TARGETS = {target.name: target for target in (X86, ARMV7, ARMV8, POWER, RISCV)}


def target_of(macros: Mapping[str, str]) -> Target | None:
    """The one target that a compiler's predefined macros fit."""
    fitting = [target for target in TARGETS.values() if target.cpu.predefines(macros)]
    return fitting[0] if len(fitting) == 1 else None
