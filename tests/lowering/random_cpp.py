"""Seeded C++17 programs: all that the C ones hold, and what C++ adds."""

from tests.lowering import random_c

SIMPLE_VALUE = [
    "L($reader, words[$index])",
    "(unsigned)L($reader, halves[$index])",
    "L($tag, ++words[$index])",
    "L($tag, words[$index] ^= $pure)",
    "L($reader, standard[$index].load(std::memory_order_$load_order))",
    "L($tag, standard[$index].fetch_or($pure, std::memory_order_$update_order))",
    "L($reader, Handle<node>(p)->key)",
    "L($tag, risky($pure))",
]
VALUE = [
    "+Noisy{$value}.value",
    "L($tag, +Noisy{$value}.value)",
    "+L($tag, Noisy{$value}).value",
    "risky($value)",
    "+[=](unsigned $1) { return $1 + x; }($value)",
]
CONDITION = ["static_cast<bool>(Noisy{$value})", "Noisy{$value} && L($tag, Noisy{$value})"]
EFFECT = [
    "L($writer, words[$index] = $pure)",
    "L($writer, standard[$index].store($pure, std::memory_order_$store_order))",
    "L($writer, standard[$index] = $pure)",
    "y = L($tag, standard[$index].compare_exchange_strong(x, input, std::memory_order_$update_order))",
    "L($writer, rmc_store(&plain[$index], $pure))",
    "p = L($reader, p->next)",
    "L($tag, rmc::push())",
    "L($tag, Noisy{$value})",
]
STATEMENT = [
    "if (unsigned $1 = $value % 3) {\n$local += $1;\n$statement\n} else $body",
    "if (Noisy $1{$value}) $body",
    "if (Noisy $1{$value}; $condition) $body else $body",
    "if (Noisy{$value}) $body",
    "while (unsigned $1 = fuel-- > 0 ? $value % 3 : 0) $loop_body",
    "for (Noisy $1($pure + 0); fuel-- > 0 && ($condition);) $loop_body",
    "switch (unsigned $1 = $value % 3) {\ncase 0: $case\ncase 1: $case\n}",
    "for (unsigned &$1 : plain) {\nL($writer, $1 += x);\n$loop_body\n}",
    "for (auto &$1 : words)\nx += L($reader, $1);",
    "{\nNoisy $1{$value};\n$statement\n}",
    "{\nLS($tag, Noisy $1{$value});\n$statement\n}",
    "{\nconst Noisy &$1 = Noisy{$value};\n$statement\n}",
    "{\nauto &$1 = words[$index];\n$local = L($reader, $1);\nL($writer, $1 = $pure);\n}",
    "{\nLS($reader, auto [$1, $2] = both.load());\n$local += $1 + $2;\n}",
    "try {\n$statement\nL($tag, risky($pure));\n} catch (unsigned $1) {\nx += $1;\n$statement\n}",
    "try {\nLS($tag, { Noisy $1{$pure}; risky($value); });\n} catch (...) {\n$effect;\nif ($condition) throw;\n}",
    "if ($condition) throw $value;",
]
MOTIF = [
    "XEDGE_HERE($1, $2);\nHandle<node> $3 = L($1, head);\ny = L($2, $3->key);",
    "XEDGE_HERE($1, $2);\nnode &$3 = *L($1, head);\n$statement\ny = L($2, $3.count);",
    "XEDGE_HERE($1, $2);\nif (node *$3 = L($1, p->next))\nL($2, $3->count = input);",
    "XEDGE_HERE($1, $2);\nif (unsigned $3 = L($1, words[1]))\nL($2, plain[2] = y);",
    "VEDGE($1, post);\nL($1, plain[0] = risky(x));",
    "VEDGE($1, post);\nLS($1, unsigned $2 = risky(plain[0]));\nx = $2;",
    "PEDGE($1, post);\nNoisy $2{x};\nLS($1, { $write; if (risky(y) & 1) return $value; });",
    random_c.around("if (unsigned $3 = input & 1) {\nrmc::push_here();\ny += $3;\n}"),
    random_c.around("if (unsigned $3 = input & 1)\ny += $3;\nelse\nrmc::push_here();"),
]
# `WORK` is a function's body, with `input` for its parameter.
FUNCTION = [
    "unsigned NAME(unsigned input) {\nWORK}\n",
    "unsigned NAME(unsigned input) {\nWORK}\n",
    "unsigned NAME(unsigned from) {\nreturn [](unsigned input) -> unsigned {\nWORK}(from);\n}\n",
    "unsigned NAME(unsigned input) {\nauto inner = [&](auto) -> unsigned {\nWORK};\nreturn inner(0);\n}\n",
    "template <typename T> T NAME_of(T input) {\nWORK}\nunsigned NAME(unsigned from) { return NAME_of(from); }\n",
    "struct NAME_class {\nunsigned input;\nunsigned run() const {\nWORK}\n};\n"
    "unsigned NAME(unsigned from) { return NAME_class{from}.run(); }\n",
]


class CppProgram(random_c.CProgram):
    language = "c++"
    suffix = ".cpp"
    values = random_c.VALUE + VALUE
    simple_values = random_c.SIMPLE_VALUE + SIMPLE_VALUE
    conditions = random_c.CONDITION + CONDITION
    effects = random_c.EFFECT + EFFECT
    statements = random_c.STATEMENT + STATEMENT
    motifs = random_c.MOTIF + MOTIF

    def function(self, name, body):
        return self.deal(FUNCTION).replace("NAME", name).replace("WORK", body)

    def access(self, kind, place, *operands):
        return f"{place}.{self.operation(kind)}({', '.join(operands)})"
