"""Seeded random functions whose only order is a dependency that passes through inlined callees."""

import random

PRELUDE = """\
#include <rmc.h>
typedef __UINT8_TYPE__ u8; typedef __INT8_TYPE__ i8; typedef __UINT16_TYPE__ u16; typedef __INT16_TYPE__ i16;
typedef __UINT32_TYPE__ u32; typedef __UINT64_TYPE__ u64; typedef __INT64_TYPE__ i64; typedef unsigned long word;
#define INLINE static inline __attribute__((always_inline))
#define MEMBER __attribute__((always_inline))
struct link { struct link *next; };
struct cell { int key; struct cell *next; struct link link; int value; };
struct row { int key, rest[11]; };
struct cell known;
struct row rows[4096];
int slots[65536], plain;
u8 bytes[65536];
extern void escape(int *);
_Rmc(u32) output;
"""
TYPES = ["u8", "i8", "u16", "i16", "int", "int", "u32", "u32", "u32", "word", "word", "long", "u64", "i64"]
PRELUDE += "".join(f"_Rmc({type}) input_{type};\n" for type in dict.fromkeys(TYPES))
WIDTHS = {"u8": 8, "i8": 8, "u16": 16, "i16": 16, "u64": 64, "i64": 64}  # on every target; the others have 32
CONSTANTS = [1, 1, 2, 3, 3, 4, 5, 6, 7, 8, 10, 12, 15, 16, 63, 64, 127, 128, 255, 256, 4095, 0xFFFF, 0x10000]
LARGE = ["0x7fffffff", "0x80000000u", "0xffffffffu", "0x61c88647u", "0xff000000u", "~1", "~3", "~63", "~1UL", "-1"]
STOPS = ["__builtin_trap();", "__builtin_unreachable();"]


def random_function(seed, language):
    """The text of `f<seed>` and its callees."""
    return _Writer(seed, language).function()


class _Writer:
    def __init__(self, seed, language):
        self.rng = random.Random(f"{language}/{seed}")
        self.seed = seed
        self.is_cplusplus = language != "c"
        self.declarations = []

    def pick(self, *choices):
        return self.rng.choice(choices)

    def near(self, type):
        return self.pick(type, type, self.pick(*TYPES))

    def name(self):
        return f"h{self.seed}_{len(self.declarations)}"

    def define(self, result, parameters, body):
        self.declarations.append(f"INLINE {result} {(name := self.name())}({parameters}) {{ {body} }}")
        return name

    def constant(self):
        return self.pick(*LARGE) if self.rng.random() < 0.15 else self.pick(*CONSTANTS)

    def step(self, value, type, again):
        """One more operation on a value. `again` is an earlier form of it."""
        constant, small = self.constant(), self.pick(*CONSTANTS)
        width = max(WIDTHS.get(type, 32), 32)
        count = self.pick(1, 1, 2, 3, 4, 7, 8, 15, 16, 24, 30, 31, width - 2, width - 1, width // 2)
        if self.rng.random() < 0.12:
            return self.pick(
                f"({value} {self.pick(*'+-^&|*')} {again})",
                f"({value} {self.pick(*'+-^&|*')} {self.pick('c', '(c > 0)', '(c & 1)', f'({self.test(again)})')})",
                f"({self.test(self.pick(again, 'c'))} ? {value} : {self.pick(again, small, 0)})",
                f"({self.test(value)})",
                f"({small} {self.pick('<<', '>>')} ({value} & 7))",
                f"(({type}){value} {self.pick('<<', '>>')} (c & 7))",
            )
        return self.pick(
            *[f"({value} & {constant})"] * 4,
            *[f"(({type}){value} >> {count})"] * 2,
            f"(({type}){value} << {count if type[0] in 'uw' and WIDTHS.get(type, 32) > 16 else 1})",
            f"({value} {self.pick(*'+-^|')} {constant})",
            f"({constant} - {value})",
            f"({value} * {small})",
            f"((u32){value} * {constant})",
            f"({value} {self.pick(*'%%/')} {constant})",
            f"({self.pick(*'~-')}{value})",
            f"(({self.pick(*TYPES)}){value})",
        )

    def expression(self, value, type, most=3):
        forms = [value]
        for _ in range(min(self.pick(1, 1, 1, 2, 2, 3), most)):
            forms.append(self.step(forms[-1], type, self.pick(*forms)))
        return forms[-1]

    def test(self, value):
        masked = self.pick(value, value, f"({value} & {self.constant()})", f"(({self.pick(*TYPES)}){value})")
        compared = f"{masked} {self.pick('==', '!=', '==', '!=', '<', '>', '<=', '>=')} {self.pick(0, self.constant())}"
        return self.pick(compared, compared, f"!{masked}", f"!!{masked}")

    def statements(self, variable, type):
        """What a callee does before it returns."""
        lines = []
        while self.rng.random() < 0.25:
            lines.append(
                self.pick(
                    *[f"if ({self.test(variable)}) {self.pick(*STOPS)}"] * 3,
                    f"if ({self.test(self.expression(variable, type, 1))}) {self.pick(*STOPS)}",
                    f"if ({self.test(self.pick(variable, 'c'))}) {variable} = {self.expression(variable, type, 1)};",
                    f"{variable} = {self.expression(variable, type, 2)};",
                    self.update(variable),
                    f"plain = {variable}; if ({self.test('plain')}) {self.pick(*STOPS)}",
                )
            )
        return " ".join(lines)

    def update(self, variable):
        operator = self.pick("&", "&", "|", "^", "+", "*", "%", "/")
        return self.pick(
            *[f"{variable} {operator}= {self.pick(*CONSTANTS)};"] * 3,
            f"{variable} {self.pick('&', '|', '+', '*')}= {self.pick('c', 'c > 0')};",
            f"{variable} >>= {self.pick(1, 4, 7)};",
            f"{variable}++;",
        )

    def through_function(self, type):
        result, inner = self.near(type), "r"
        if self.rng.random() < 0.2:
            inner = self.define(self.pick(*TYPES), f"{type} r, int c", f"return {self.expression('r', type, 2)};")
            inner += "(r, c)"
        body = f"{self.statements('r', type)} return {self.expression(inner, type)};"
        return result, f"{result} i = {self.define(result, f'{self.near(type)} r, int c', body)}(r, c);"

    def through_struct(self, type):
        one, other, name = self.pick(*TYPES), self.pick(*TYPES), f"struct {self.name()}"
        self.declarations.append(f"{name} {{ {one} one; {other} other; }};")
        parts = f"s.one = {self.expression('r', type, 2)}; s.other = {self.expression('r', type, 2)};"
        split = self.define(name, f"{type} r, int c", f"{name} s; {self.statements('r', type)} {parts} return s;")
        body = f"{self.statements('s.other', other)} return {self.expression('s.one', one, 2)};"
        join = self.define(one, f"{name} s, int c", body)
        both = self.define(one, f"{type} r, int c", f"return {join}({split}(r, c), c);")
        return one, f"{one} i = " + self.pick(f"{join}({split}(r, c), c);", f"{split}(r, c).one;", f"{both}(r, c);")

    def through_class(self, type):
        name, result = self.name(), self.near(type)
        self.declarations.append(
            f"struct {name} {{ {type} bits; MEMBER explicit {name}({type} from) : bits(from) {{}}\n"
            f"  MEMBER {result} get(int c) const {{ {type} r = bits; {self.statements('r', type)} "
            f"return {self.expression('r', type)}; }}\n"
            f"  MEMBER bool holds() const {{ return {self.test('bits')}; }}\n"
            f"  MEMBER bool move(int c) {{ {self.update('bits')} return {self.test('bits')}; }} }};"
        )
        by_reference = self.define(
            "bool", f"{type} &r, int c", f"{self.statements('r', type)} return {self.test('r')};"
        )
        first = self.pick("w.move(c);", "w.holds();", f"{by_reference}(w.bits, c);", f"{by_reference}(r, c);")
        first = self.pick("", first, f"if (!{first[:-1]}) {self.pick(*STOPS, 'return 0;')}")
        return result, f"{name} w(r); {first} {result} i = w.get(c);"

    def integer_sink(self, type):
        """The statements that end with the destination, given the value `i`."""
        index, before = self.pick("i", "i", self.expression("i", type, 2)), self.statements("i", type)
        element = self.pick("slots[{}]", "bytes[{}]", "rows[{}].key").format(index)
        table = element.partition("[")[0]
        parameters, pointee = f"{type} i, int c", {"bytes": "u8", "rows": "struct row"}.get(table, "int")
        kind = self.pick("index", "index", "address", "read", "value", "branch", "test")
        if kind == "address":
            place = self.define("int *", parameters, f"{before} return &rows[{index}].key;")
            return f"return L(b, *{place}(i, c));"
        if kind == "read":
            before = "" if "plain" in before else before
            body = f"{before} return {element.replace(table, 'table', 1)};"
            return f"return L(b, {self.define('int', f'{pointee} *table, {parameters}', body)}({table}, i, c));"
        if kind == "test":
            index = self.define(self.pick("int", "BOOL"), parameters, f"{before} return {self.test(index)};") + "(i, c)"
        if kind in ("branch", "test"):
            return f"if ({self.pick(index, self.test(index))})\n        L(b, rmc_store(&output, 1));\n    return 0;"
        return f"return L(b, {element});" if kind == "index" else f"L(b, rmc_store(&output, {index}));\n    return 0;"

    def through_pointer(self):
        """A tagged pointer, unwrapped and followed."""
        unmasked = self.pick(
            "w ^ (w & 1)", "w & ~1UL", "w & ~7UL", "w - (w & 3)", "w >> 2 << 2", self.expression("w", "word")
        )
        guard = self.pick("", "", f"if ({self.pick('!p', 'w & 1', 'p == &known', 'p != &known', self.test('w'))}) STOP")
        container = "(struct cell *)((char *)p - __builtin_offsetof(struct cell, link))"
        reached = self.pick("p", "p", "p->next", container, "p + c", "(struct cell *)&p->link", "p->key ? p->next : p")
        body = f"struct cell *p = (struct cell *)({unmasked}); {guard} return {reached};"
        body = body.replace("STOP", self.pick(*STOPS))
        test = self.pick("w & 1", "w & ~1UL", "(struct cell *)w == &known", self.test("w"))
        if self.is_cplusplus:
            self.declarations.append(
                f"struct {(name := self.name())} {{ word w; int c; MEMBER cell *operator->() const {{ {body} }}\n"
                f"  MEMBER explicit operator bool() const {{ return {test}; }} }};"
            )
            lines, pointer, holds = [f"{name} h{{r, c}};"], "h", "h"
        else:
            pointer = self.define("struct cell *", "word w, int c", body) + "(r, c)"
            lines, holds = [], self.define("int", "word w", f"return !!({test});") + "(r)"
        lines.append(self.pick("", f"if ({holds}) return 0;", f"if (!{holds}) return 0;"))
        return [*lines, f"return L(b, {pointer}->value);"]

    def function(self):
        if self.rng.random() < 0.12:
            type, lines = "word", self.through_pointer()
        else:
            ways = [self.through_function] * 3 + [self.through_struct] + [self.through_class] * 3 * self.is_cplusplus
            result, call = self.pick(*ways)(type := self.pick(*TYPES))
            lines = [call, self.update("i") if self.rng.random() < 0.15 else "", self.integer_sink(result)]
        lines = ["XEDGE_HERE(a, b);", f"{type} r = L(a, rmc_load(&input_{type}));", *filter(None, lines)]
        text = "\n".join([*self.declarations, f"int f{self.seed}(int c) {{", *(f"    {line}" for line in lines), "}\n"])
        return text.replace("BOOL", "bool" if self.is_cplusplus else "_Bool")
