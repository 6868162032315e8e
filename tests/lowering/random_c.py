"""Seeded C programs with RMC forms in every position. They end, and have no undefined or unspecified behaviour.

A template's `$name` is filled by the method of that name, afresh each time. `$1`, `$2` and so on are new identifiers,
which stay the same within one template. Three rules keep a program well defined:

- An operator with unordered operands has at most one `$value`. The others are `$pure`: they read only locals.
- A `$value` changes no local, and all its writes are complete before it yields.
- Each way round a loop uses up `fuel` or counts to a constant.
"""

import random
import re

PURE = ["x", "y", "x", "y", "input", "$small", "(x ^ input)", "(y + $small)", "(input >> 2)"]
INDEX = ["x & 3", "y % 4", "input & 3", "0", "1", "(x + y) & 3"]
POINTER = ["p", "p", "&nodes[$index]"]

READ = [
    "$load(words[$index])",
    "$load(words[$index])",
    "$load(p->count)",
    "$load(bytes[$index])",
    "$load(halves[$index])",
    "$load(wides[$index])",
    "plain[$index]",
    "p->key",
    "p->bits.three",
    "bits.five",
    "bits.twenty",
    "device",
    "atomic_load_explicit(&standard[$index], memory_order_$load_order)",
    "__atomic_load_n(&plain[$index], __ATOMIC_RELAXED)",
]
UPDATE = [
    "$fetch(words[$index]; $pure)",
    "$fetch(p->count; $pure)",
    "$fetch(bytes[$index]; (uint8_t)$pure)",
    "$fetch(wides[$index]; (uint64_t)$pure << 17)",
    "$exchange(halves[$index]; (int16_t)($pure & 255))",
    "atomic_fetch_add_explicit(&standard[$index], $pure, memory_order_$update_order)",
    "atomic_exchange_explicit(&standard[$index], $pure, memory_order_$update_order)",
]
WRITE = [
    "$store(words[$index]; $pure)",
    "$store(words[$index]; $pure)",
    "$store(p->count; $pure)",
    "$store(bytes[$index]; (uint8_t)$pure)",
    "$store(wides[$index]; (uint64_t)$pure << 23)",
    "$store(both; split($pure))",
    "$store(p->next; $pointer)",
    "$store(head; $pointer)",
    "plain[$index] = $pure",
    "plain[$index] += $pure",
    "plain[$index]++",
    "p->key = $pure",
    "p->bits.three = $pure & 7",
    "bits.twenty = $pure & 0xfffff",
    "device = $pure",
    "atomic_store_explicit(&standard[$index], $pure, memory_order_$store_order)",
]
SIMPLE_VALUE = [
    *["(unsigned)L($reader, $read)"] * 4,
    "(unsigned)L($tag, $update)",
    "(unsigned)$read",
    "fold(L($reader, $load(wides[$index])))",
    "sum(L($reader, $load(both)))",
    "L($reader, record).second",
    "L($reader, $load(p->next))->key",
    "(L($writer, $write), $pure)",
    "LTAKE($reader, $pure)",
    "note($pure)",
    "$pure",
    "$pure",
]
VALUE = [
    "($value + $pure)",
    "($pure ^ $value)",
    "($value >> 1)",
    "($condition ? $value : $value)",
    "($value % 3 ?: $value)",
    "(unsigned)($condition)",
    "(note($value), $value)",
    "L($tag, $value)",
    "LGIVE($tag, $value)",
    "(unsigned)L($reader, $load(words[$value & 3]))",
    "__extension__({ unsigned $1 = $value; L($writer, $write); $1; })",
]
SIMPLE_CONDITION = ["$value & 1", "$value % 3", "$value % 4 == 1", "$value % 8 > 2", "$pure & 2", "L($reader, $read)"]
CONDITION = [
    "($condition) && ($condition)",
    "($condition) || ($condition)",
    "!($condition)",
    "($condition) ? ($condition) != 0 : $value & 1",
    "__builtin_expect(!!($condition), 0)",
    "L($tag, $condition)",
]
# Each is an expression, so it can be the unbraced body of anything.
EFFECT = [
    *["L($writer, $write)"] * 5,
    *["$local = $value"] * 3,
    "$local = L($reader, $read)",
    "$local += $value",
    "p = L($reader, $load(p->next))",
    "p = L($reader, $load(head))",
    "p = LTAKE($reader, $pointer)",
    "p = L($reader, after(p))",
    "L($reader, $local = $read)",
    "L($tag, $update)",
    "L($writer, $store(words[$index]; $value))",
    "y = L($tag, $compare_exchange(words[$index]; x; input))",
    "note($value)",
    "note(LGIVE($tag, p)->key)",
    "($condition) && (L($writer, $write), 1)",
    "($condition) ? (void)L($writer, $write) : (void)0",
    "$write",
    "$fence",
]
FENCE = [
    "rmc_push_here()",
    "L($tag, rmc_push())",
    "LPOST($tag)",
    "atomic_thread_fence(memory_order_acquire)",
]
SIMPLE_STATEMENT = ["$effect;"]
STATEMENT = [
    "if ($condition) $body",
    "if ($condition) $body",
    "if ($condition) $body else $body",
    "if (($local = $value) & 1) $body",
    "if ($condition) $body else if ($condition) $body",
    "if ($condition) $jump;",
    "if ($condition) BODY(LS($tag, $jump))",
    "for (unsigned $1 = 0; $1 < 3; $1++) $loop_body",
    "for ($effect; fuel-- > 0 && ($condition); $effect) $loop_body",
    "for (;;) {\nif (fuel-- < 0 || ($condition)) break;\n$loop_body\n}",
    "while (($condition) && fuel-- > 0) $loop_body",
    "while ($condition) {\nif (fuel-- < 0) break;\n$loop_body\n}",
    "do $loop_body while (fuel-- > 0 && ($condition));",
    "while (fuel-- > 0 && !L($tag, $compare_exchange(p->count; x; y))) $loop_body",
    "switch ($value % 4) {\ncase 0: $case\ncase 1: $case\ncase 2: $case\n}",
    "switch ($value % 6) {\ncase 4: $case\ndefault: $case\ncase 0 ... 1:\ncase 3: $case\n}",
    "switch ($pure & 3) {\ncase 0: if ($condition) {\n$effect;\ncase 1: $effect;\n}\n}",
    "{\nif ($condition) goto $1;\nLS($tag, $effect);\n$1: $effect;\n}",
    "{\nif ($condition) goto $1;\n$statement\n$1: $statement\n}",
    "{\n$1: $statement\nif (fuel-- > 0 && ($condition)) goto $1;\n}",
    "{\nif ($condition) goto $1;\nLS($tag, { plain[0] = x; $1: $local = plain[1]; });\n}",
    "{\nLS($tag, unsigned $1 = $value, $2 = $value);\n$statement\n$local ^= $1 + $2;\n}",
    "{\nLS($reader, struct node *$1 = $load(p->next));\n$statement\np = $1;\n}",
    "{\nLS($reader, struct ledger $1 = record);\n$1.second += $value;\nL($writer, record = $1);\n}",
    "{\nLS($tag, $statement $statement);\n}",
    "{\n$statement\n$statement\n}",
    "{\n$scoped_edge;\n$statement\n$statement\n}",
]


def around(statement):
    """Around a statement with a push on some paths, so that the barrier belongs on the others."""
    return f"PEDGE_HERE($1, $2);\nL($1, plain[0] = x);\n{statement}\nL($2, plain[1] = y);"


# Random edges seldom leave a dependency as the cheapest cut, or an arc with no text as the best place. These do.
MOTIF = [
    "XEDGE_HERE($1, $2);\np = L($1, $load(head));\n$statement\ny += L($2, p->key);",
    "XEDGE_HERE($1, $2);\nx = L($1, $read);\ny = L($2, $load(words[x & 3]));",
    "XEDGE_HERE($1, $2);\nx = L($1, $read);\nL($2, $store(words[1]; x + 1));",
    "XEDGE_HERE($1, $2);\np = L($1, $load(head));\nif (p == &nodes[1])\nx = L($2, $load(p->count));",
    "XEDGE($1, $1);\nXEDGE($1, $2);\nwhile (fuel-- > 0 && L($2, p->key) != 2)\np = L($1, $load(p->next));",
    "XEDGE_HERE($1, $2);\nif (L($1, $read))\nL($2, $write);",
    "XEDGE_HERE($1, $2);\nx = L($1, $read);\nif (x & 1) L($2, $write);\nelse L($2, $write);",
    "XEDGE_HERE($1, $2);\nswitch (L($1, $read) & 3) {\ncase 1: L($2, $write);\ncase 2: $effect;\n}",
    "XEDGE($1, $2);\nwhile (L($1, $read) % 2 && fuel-- > 0) $effect;\ny = L($2, $read);",
    "XEDGE_HERE($1, $2);\nx = L($1, $read);\n$statement\nL($2, $store(words[0]; input));",
    "XEDGE_HERE($1, $2);\nx = L($1, plain[0] + plain[1]);\ny = L($2, $read);",
    "XEDGE_HERE($1, $2);\nx = L($1, $update);\ny = L($2, $read);",
    "XEDGE_HERE($1, $2);\nx = L($1, $load(wides[$index]));\ny = L($2, $load(words[input & 3]));",
    "XEDGE_HERE($1, $2);\nx = L($1, $load(bytes[$index])) % 7;\ny = L($2, $compare_exchange(words[1]; x; input));",
    "XEDGE($1, $2);\nx %= 7;\nif (L($1, $read))\ny = L($2, $compare_exchange(words[$index]; x; input));",
    "VEDGE(pre, $1);\nx %= 7;\nif (L($1, $compare_exchange(words[input & 3]; x; y++))) $effect;",
    "VEDGE(pre, $1);\nwhile (fuel-- > 0 && !L($1, $compare_exchange(p->count; x; $pure))) $effect;",
    "VEDGE(pre, $1);\nx = L($1, $fetch(words[$index]; $pure));",
    "XEDGE($1, post);\nx = L($1, $fetch(words[$index]; $pure));",
    "VEDGE($1, post);\nx = L($1, $load(words[$index]));",
    "PEDGE($1, $2);\nL($1, $store(words[$index]; y));\nx = L($2, $read);",
    "VEDGE($1, $2);\nL($1, $write);\n$statement\nL($2, $write);",
    "VEDGE($1, $2);\nL($1, plain[0] = x);\nL($2, plain[1] = y);",
    "VEDGE($1, $2);\nx = L($1, $read);\nL($2, plain[1] += input);",
    "VEDGE($1, $2);\nL($1, plain[0] = x);\nL($2, bits.three = y & 7);",
    "PEDGE($1, $2);\nx = L($1, $value) % 2 ? L($2, $value) : $pure;",
    "PEDGE_HERE($1, $2);\nif (input & 1) {\nL($1, $write);\n}\nL($2, $write);",
    "PEDGE_HERE($1, $2);\nif (input & 1)\nL($1, $write);\nL($2, $write);",
    "PEDGE_HERE($1, $2);\nif (input & 1)\nBODY(LS($1, $write))\nelse\ny++;\nL($2, $write);",
    "$effect;\nLPRE($1);\nVEDGE($1, $2);\nL($2, plain[3] = y);",
    "VEDGE(pre, $1);\n$effect;\nL($1, $store(words[2]; x));",
    "VEDGE($1, post);\nLS($1, { $write; return plain[0] + $value; });",
    around("if (input & 1) {\nrmc_push_here();\n}"),
    around("if (input & 1 || (rmc_push_here(), x & 2)) note(x);"),
    around("switch (input % 4) {\ncase 0: case 1: case 2: rmc_push_here();\n}"),
    around("switch (input % 3) {\ndefault: rmc_push_here();\ncase 1: y++;\n}"),
]
HOLE = re.compile(r"\$([a-z_]+|\d)")
ACCESSES = {"load", "store", "exchange", "fetch", "compare_exchange"}  # these take operands, split by `;`


class CProgram:
    language = "c"
    suffix = ".c"
    values = VALUE
    simple_values = SIMPLE_VALUE
    conditions = CONDITION
    effects = EFFECT
    statements = STATEMENT
    motifs = MOTIF
    open_ends = ("pre", "post")

    def __init__(self, seed, mixtures):
        """It has a function for each motif, and `mixtures` more with random edges."""
        self.random = random.Random(seed)
        self.identifiers = 0
        # Going through the templates in turn reaches all of them sooner than drawing them would.
        self.decks = {}
        motifs = [*self.motifs, *[None] * mixtures]
        self.functions = names = [f"case{number}" for number in range(len(motifs))]
        definitions = [
            self.function(name, self.function_body(motif)) for name, motif in zip(names, motifs, strict=True)
        ]
        reports = "".join(f'report("{name}", {name});\n' for name in names)
        self.text = "\n".join(['#include "world.h"\n', *definitions, f"int main(void) {{\n{reports}}}\n"])

    def function(self, name, body):
        return f"unsigned {name}(unsigned input) {{\n{body}}}\n"

    def function_body(self, motif):
        self.tags, self.depth, self.jumps = [], 0, ["return $value"]
        if motif:
            self.depth = 1
            work = self.fill(motif)
        else:
            work = self.fill("$statement\n$statement")
        result = self.fill("x + 3 * y + p->key" if motif else "$value + x + 3 * y")
        edges = "".join(f"{self.edge()};\n" for _ in range(0 if motif else self.random.randint(1, 4)))
        variables = "unsigned x = input, y = input / 3;\nint fuel = 6;\nstruct node *p = &nodes[input & 3];\n"
        return f"{variables}{edges}{work}\nreturn {result};\n"

    def deal(self, templates):
        deck = self.decks.setdefault(id(templates), [])
        if not deck:
            deck += self.random.sample(templates, len(templates))
        return deck.pop()

    def fill(self, template):
        identifiers, text = {}, ""
        while hole := HOLE.search(template):
            text += template[: hole.start()]
            name, template = hole[1], template[hole.end() :]
            if name.isdigit():
                self.identifiers += 1
                text += identifiers.setdefault(name, f"n{self.identifiers}")
            elif name in ACCESSES:
                operands, template = parenthesised(template)
                text += self.access(name, *map(self.fill, operands.split("; ")))
            else:
                text += getattr(self, name)()
        return text + template

    def one_of(self, *templates):
        return self.fill(self.random.choice(templates))

    def nested(self, compound, simple, chance):
        """A compound template, less often the deeper it lies."""
        self.depth += 1
        text = self.fill(self.deal(compound if self.random.random() < chance / self.depth**1.5 else simple))
        self.depth -= 1
        return text

    def access(self, kind, place, *operands):
        if kind == "compare_exchange":
            operands = (f"&{operands[0]}", operands[1])
        suffix = "_sc" if self.random.random() < 0.08 else ""
        return f"rmc_{self.operation(kind)}{suffix}({', '.join([f'&{place}', *operands])})"

    def operation(self, kind):
        return self.one_of("fetch_add", "fetch_sub", "fetch_and", "fetch_or", "fetch_xor") if kind == "fetch" else kind

    def tag(self, *names):
        self.tags.append(self.one_of(*names or ("r0", "w0", "t0", "t1")))
        return self.tags[-1]

    def reader(self):
        return self.tag("r0", "r1")

    def writer(self):
        return self.tag("w0", "w1")

    def edge(self, scope=""):
        if not self.tags:
            return "(void)0"
        ends = self.random.choices(self.tags, k=2)
        if self.random.random() < 0.25:
            end = self.random.choice(self.open_ends)
            ends[end == "post"] = end
        return f"{self.random.choice('XXXVVP')}EDGE{scope}({ends[0]}, {ends[1]})"

    def scoped_edge(self):
        return self.edge("_HERE")

    def small(self):
        return f"{self.random.randrange(9)}u"

    def local(self):
        return self.one_of("x", "y")

    def load_order(self):
        return self.one_of("relaxed", "relaxed", "consume", "acquire", "seq_cst")

    def store_order(self):
        return self.one_of("relaxed", "relaxed", "release", "seq_cst")

    def update_order(self):
        return self.one_of("relaxed", "relaxed", "acquire", "release", "acq_rel", "seq_cst")

    def pure(self):
        return self.one_of(*PURE)

    def index(self):
        return self.one_of(*INDEX)

    def pointer(self):
        return self.one_of(*POINTER)

    def read(self):
        return self.one_of(*READ)

    def update(self):
        return self.one_of(*UPDATE)

    def write(self):
        return self.one_of(*WRITE)

    def fence(self):
        return self.one_of(*FENCE)

    def jump(self):
        return self.one_of(*self.jumps)

    def value(self):
        return self.nested(self.values, self.simple_values, 1.5)

    def condition(self):
        return self.nested(self.conditions, SIMPLE_CONDITION, 1.5)

    def effect(self):
        return self.fill(self.deal(self.effects))

    def statement(self):
        return self.nested(self.statements, SIMPLE_STATEMENT, 0.95)

    def body(self):
        return self.one_of("\n$statement", "\n$statement", "{\n$statement\n}", "\nBODY(LS($tag, $effect))")

    def within(self, jumps, template):
        outer, self.jumps = self.jumps, [*self.jumps, *jumps]
        text = self.fill(template)
        self.jumps = outer
        return text

    def loop_body(self):
        return self.within(["break", "continue"], self.random.choice(["$body", "{\nif ($condition) $jump;\n$body\n}"]))

    def case(self):
        return self.within(["break"], self.random.choice(["$statement", "$statement\nbreak;"]))


def parenthesised(text):
    """What is inside the parentheses that open the text, and what follows them."""
    depth = 0
    for end, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return text[1:end], text[end + 1 :]
    raise ValueError(f"unbalanced: {text}")
