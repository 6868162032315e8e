"""Seeded random function bodies for `tests.support.snippets`, with loops, goto, switch, calls and scoped edges."""

import random

ACCESSES = [
    "rmc_store(&x, 1)",
    "rmc_store(&y, r)",
    "plain = 1",
    "r = rmc_load(&x)",
    "r = rmc_load(&y)",
    "p = rmc_load(&first)",
    "p = rmc_load(&p->next)",
    "r = p->key",
    "s = table[r & 63]",
    "p->value = s",
    "r = rmc_exchange(&z, 1)",
    "s = rmc_compare_exchange(&z, &r, 1)",
    "(void)0",
]
RARE_ACCESSES = [
    "more()",
    "r = rmc_load_sc(&x)",
    "rmc_store_sc(&y, 1)",
    "__atomic_fetch_add(&plain, 1, __ATOMIC_RELAXED)",
]
OTHERS = ["p = &spare", "r = s", "s = r + 1", "r = 0", "other = r", "more()", "d++", "s = r != 0", "r = c ? r : s"]
CONDITIONS = ["c", "d", "r", "s", "p", "r == 3", "c && r", "p != &spare", "__builtin_expect(c, 0)"]


def random_body(seed, *, actions, edges, depth=3, nested=False):
    writer = _Writer(random.Random(seed), actions, edges)
    if nested:
        writer.nest()
    return writer.body(depth)


class _Writer:
    def __init__(self, rng, actions, edges):
        self.rng = rng
        self.labels = []
        self.tags = tags = [f"t{number}" for number in range(max(2, actions - rng.randrange(2)))]
        self.items = [self.action(tag) for tag in (tags + tags)[:actions]]
        self.items += [rng.choice(OTHERS) + ";" for _ in range(actions // 2 + 1)]
        rng.shuffle(self.items)
        self.leading = []
        for _ in range(edges):
            source = "pre" if rng.random() < 0.08 else rng.choice(tags)
            destination = "post" if rng.random() < 0.08 else rng.choice(tags)
            edge = f"{rng.choice('XXXXVVVP')}EDGE{rng.choice(['', '_HERE'])}({source}, {destination});"
            if rng.random() < 0.7:
                self.leading.append(edge)
            else:
                self.items.insert(rng.randrange(len(self.items)), edge)

    def action(self, tag):
        rng = self.rng
        access = rng.choice(RARE_ACCESSES if rng.random() < 0.1 else ACCESSES)
        return f"LS({tag}, {{ {access}; {rng.choice(ACCESSES)}; }});" if rng.random() < 0.12 else f"L({tag}, {access});"

    def nest(self):
        """Adds actions with no access, and tags that hold other actions."""
        rng = self.rng
        for _ in range(3):
            empty = rng.choice(["LPRE({});", "LPOST({});", "L({}, (void)0);", "LS({}, {{}});"])
            self.items.insert(rng.randrange(len(self.items) + 1), empty.format(rng.choice([*self.tags, "own"])))
        for _ in range(3):
            start = rng.randrange(len(self.items))
            held = slice(start, start + rng.randint(1, 3))
            self.items[held] = [f"LS({rng.choice(self.tags)}, {{ {' '.join(self.items[held])} }});"]

    def body(self, depth):
        text = self.block(self.items, depth, in_loop=False)
        while "@" in text:
            text = text.replace("@", f"goto {self.rng.choice(self.labels)};" if self.labels else "d--;", 1)
        return "\n".join(["struct item *p = &spare; int r = c, s = d;", *self.leading, text, "return r + s;"])

    def block(self, items, depth, *, in_loop):
        rng, lines = self.rng, []
        while items:
            size = rng.randint(1, min(len(items), 5))
            chunk, items = items[:size], items[size:]
            if rng.random() < 0.12:
                self.labels.append(f"label{len(self.labels)}")
                lines.append(f"{self.labels[-1]}:;")
            lines += [self.compound(chunk, depth - 1, in_loop)] if depth and rng.random() < 0.6 else chunk
            if rng.random() < 0.15:
                jump = rng.choice(["@", "@", "return s;", *["break;", "continue;"] * in_loop])
                lines.append(f"if ({rng.choice(CONDITIONS)}) {jump}")
        return "\n".join(lines)

    def compound(self, items, depth, in_loop):
        shape = self.rng.choice(["if", "if", "else", "else", "while", "do", "switch"])
        test, half = self.rng.choice(CONDITIONS), len(items) // 2
        if shape in ("else", "switch"):
            one, other = (self.block(part, depth, in_loop=in_loop) for part in (items[:half], items[half:]))
            if shape == "else":
                return f"if ({test}) {{\n{one}\n}} else {{\n{other}\n}}"
            return f"switch (r) {{\ncase 1:;\n{one}\n{self.rng.choice(['break;', ''])}\ncase 2:;\n{other}\n}}"
        inner = self.block(items, depth, in_loop=in_loop or shape != "if")
        return f"do {{\n{inner}\n}} while ({test});" if shape == "do" else f"{shape} ({test}) {{\n{inner}\n}}"
