"""C's keywords, with the GNU spellings."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


FLOATING = words(
    "float double _Complex __complex__ __complex _Imaginary _Float16 __fp16 __bf16 __float80 __float128 __ibm128 "
    "_Decimal32 _Decimal64 _Decimal128"
)
SIGNED = words("signed __signed __signed__")
BASIC_TYPES = FLOATING | SIGNED | words("void char short int long unsigned _Bool __int128 __auto_type __label__")
CONST = words("const __const __const__ constexpr")
VOLATILE = words("volatile __volatile __volatile__")
QUALIFIERS = CONST | VOLATILE | words("_Atomic restrict __restrict __restrict__ _Nullable _Nonnull _Null_unspecified")
STATIC_STORAGE = words("static extern _Thread_local thread_local __thread")
INLINE = words("inline __inline __inline__")
STORAGE = STATIC_STORAGE | INLINE | words("typedef auto register")
ASM = words("asm __asm __asm__")
ALIGNOF = words("_Alignof alignof __alignof __alignof__")
STATEMENTS = words("if else while do for switch case default break continue return goto")
BEFORE_STATEMENT = words("; { } ) : else do")
TAGS = words("struct union enum")
ALL = BASIC_TYPES | QUALIFIERS | STORAGE | ASM | ALIGNOF | STATEMENTS | TAGS | words("sizeof _Generic")

UNQUALIFIED_TYPEOF = words("typeof_unqual __typeof_unqual __typeof_unqual__")
TYPES_WITH_OPERAND = UNQUALIFIED_TYPEOF | words("typeof __typeof __typeof__ _Atomic _BitInt")
VA_ARG = words("va_arg __builtin_va_arg")
VALUES_WITH_OPERAND = VA_ARG | words("offsetof __builtin_offsetof __builtin_types_compatible_p")
WITH_OPERAND = TYPES_WITH_OPERAND | VALUES_WITH_OPERAND
