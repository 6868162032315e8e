"""Tells the target from the macros that the compiler predefines under the user's flags."""


def parse_macros(listing: bytes) -> dict[str, str]:
    """Of the output of `-dM`."""
    lines = [line.split(" ", 2) for line in listing.decode(errors="replace").split("\n")]
    return {words[1]: "".join(words[2:]) for words in lines if words[0] == "#define"}


def target_of(macros: dict[str, str]) -> str | None:
    if "__x86_64__" in macros or "__i386__" in macros:
        return "x86"
    if "__aarch64__" in macros:
        return "armv8"
    version = macros.get("__ARM_ARCH", "")
    if "__arm__" in macros and version.isdigit() and int(version) >= 7:  # before that there is no `dmb`
        return "armv7"
    if "__powerpc64__" in macros and "__NO_LWSYNC__" not in macros:
        return "power"
    if macros.get("__riscv_xlen") == "64" and "__riscv_atomic" in macros:
        return "riscv"
    return None
