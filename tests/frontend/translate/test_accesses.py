import pytest

from rmc_lsp.ir.instructions import Fence, Order
from tests.frontend.reading import accesses, depends, describe, function, traces

DECLARATIONS = (
    "typedef int T; struct pair { int one, two; int many[2]; }; struct bits { int :2, low:1; } bits; "
    "struct __attribute__((packed)) tight { char c; int n; } tight; float real; _Atomic int counter; "
    "int lone[1], listed[] = {1}; struct pair pair; void take(_Bool); _Atomic(struct node *) top;"
)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("i = j + 1; i++;", ""),
        ("i = 1; p = &i;", "Wi Wi"),
        ("int a = 1; { extern int a; a = 2; } a = 3;", "Wa"),
        ("{ int a; a = 1; } a = 2;", "Wa"),
        ("{ int v = 1; p = &v; } { int v = 1; }", "Wv"),
        ("for (int a = 0; 0;) ; a = 1;", "Wa"),
        ("{ enum { a }; i = a; } i = a;", "Ra"),
        ("static int a; a = 1;", "Wf.a"),
        ("volatile int v; v = 1;", "Wv"),
        ("int v, w = 1;\n#pragma omp parallel num_threads(2)\n{ int u = 1; v = u; }", "Wv"),
        ('int v; _Pragma("omp task shared(v)") LS(t, v = 1);', "Wv"),
        ('int v; _Pragma("omp critical") v = 1;', ""),
        ("int v[2]; v[0] = 1;", "W*"),
        ("int v[a];", "Ra"),
        ("struct pair s = {a, .two = b}; s.one = s.two;", "Ra Rb"),
        ("struct pair s; s.one = 1; p = s.many;", "W*"),
        ("p = &(int){1};", "Wliteral"),
        ("a += 1; --b;", "Ra Wa Rb Wb"),
        ("counter += 1; counter++; counter = counter;", "Ucounter Ucounter Rcounter Wcounter"),
        ("bits.low = 1;", "R* W*"),
        ("p = &head->key; p = table; p = &table[i]; p = &*p;", "Rhead"),
        ("i = sizeof a + sizeof(table[b]) + sizeof (table)[0] + _Alignof(T); __typeof__(c++) v;", ""),
        ("i = sizeof(&j); j = 1;", ""),
        ("i = offsetof(struct pair, many[1]) + __builtin_clz(j) + __builtin_constant_p(a);", ""),
        ("i = mystery; p->what = 1;", "?mystery ?*"),
        ("i = rmc_compare_exchange(&x, &j, 1);", "Cx"),
        ("i = rmc_compare_exchange(&x, &a, 1);", "Ra Cx Wa"),
        ("rmc_init(&x, 1); rmc_fetch_or(&x, 1); rmc_push(); rmc_push_here();", "Wx Ux push push"),
        ("__atomic_exchange(&a, &b, &c, __ATOMIC_RELAXED);", "Rb Ua Wc"),
        ("__sync_synchronize(); atomic_signal_fence(memory_order_seq_cst);", "fence"),
        ("i = LTAKE(t, a); LGIVE(u, b);", "Ra take Rb give"),
        ('__asm__ __volatile("" : "=r"(a), "+m"(b) : "r"(c));', "Rc ? Wa"),
        # What the grammar gets wrong when left to itself.
        ("i = (T)*p;", "R*"),
        ("i = (a) * b; i = (a) - b; i = (a) & b;", "Ra Rb Ra Rb Ra Rb"),
        ("i = (T)(a) + (T)-b;", "Ra Rb"),
        ("i = (table[1]) - 1; i = (more()) * a;", "R* more() Ra"),
        ("a * b;", "Ra Rb"),
        ("a;", "Ra"),
        ("struct fresh; mystery (*a)(int); a = 0;", ""),
        ("enum { PICKED = 1 ? 0 : 2 }; if (PICKED) a = 1;", ""),
        ("T *a; T (b); a = 0; b = 0;", ""),
        ("T (*a)(int) = 0; a(1);", "?"),
        ("int T = 1; T * a; i = (T) * b;", "Ra Rb"),
        ("typedef long U; i = (U)*p; i = (U)(a);", "R* Ra"),
        ("i = -a++; i = !b--; i = (T)c++;", "Ra Wa Rb Wb Rc Wc"),
        ("if (1) ++a; (*p)++;", "Ra Wa R* W*"),
        ("__extension__ __auto_type v = a; long unsigned const int static w = 1; b = v + w;", "Ra Wb"),
        ('int *__attribute__((unused)) __restrict v = (__typeof__(*p) *)p; _Static_assert(1, ""); *v = 1;', "W*"),
        ('_Alignas(8) unsigned __int128 v = 1; register int r asm("r1") = a; double _Complex z;', "Ra"),
        ("struct node *n = head; { struct node *m = n; struct node { float key; }; } n->next = 0;", "Rhead W*"),
        ("i = (pid_t)-1; i = va_arg(p, struct node *) != NULL;", "?"),
    ],
)
def test_an_expression_makes_exactly_its_accesses(body, expected):
    assert traces(function(body, DECLARATIONS)) == {expected}


@pytest.mark.parametrize(
    ("body", "scalar"),
    [
        ("a = 1", True),
        ("i = head != 0", True),
        ("i = pair.one", True),
        ("a++", False),
        ("a |= 1", False),
        ("i = bits.low", False),
        ("i = tight.n", False),
        ("real = 1", False),
        ("struct pair s = pair", False),
        ("rmc_load(&mystery)", False),
    ],
)
def test_an_access_knows_whether_it_is_of_a_scalar(body, scalar):
    assert {access.scalar for access in accesses(function(body + ";", DECLARATIONS))} == {scalar}


@pytest.mark.parametrize(
    ("use", "kept"),
    [
        ("table[i & 7]", True),
        ("*(p - i)", True),
        ("i[table]", True),
        ("((struct node *)(uintptr_t)i)->key", True),
        ("table[(T)(size_t)i]", True),
        ("table[(_Bool)i]", False),
        ("({ bool flag = i; table[flag]; })", False),
        ("({ mystery_t v = i; table[v]; })", False),
        ("table[(int)(double)i]", False),
        ("table[sizeof i]", False),
        ("table[i, 0]", False),
        ("lone[i]", False),
        ("*(listed + i)", False),
        ("(&b)[i]", False),
        ("table[kill_dependency(i)]", False),
        ('({ asm("" : "+r"(i)); table[i]; })', False),
        ("({ SYSTEM_MACRO(i); table[i]; })", False),
        ("({ int *q = &i; table[i]; })", False),
    ],
)
def test_an_expression_keeps_or_loses_its_dependency(use, kept):
    assert depends(function(f"int k = a; {{ int i = k; j = {use}; }}", DECLARATIONS)) == kept


@pytest.mark.parametrize(
    ("call", "expected", "order"),
    [
        ("rmc_load(&x)", "Rx", Order.RELAXED),
        ("rmc_store_sc(&x, 1)", "Wx", Order.SEQ_CST),
        ("x", "Rx", Order.SEQ_CST),
        ("atomic_fetch_add(&x, 1)", "Ux", Order.SEQ_CST),
        ("atomic_load_explicit(&x, memory_order_acquire)", "Rx", Order.ACQUIRE),
        ("atomic_load_explicit(&x, memory_order_consume)", "Rx", Order.RELAXED),
        ("atomic_load_explicit(&x, j)", "Rx", Order.RELAXED),
        ("__c11_atomic_store(&x, 1, __ATOMIC_RELEASE)", "Wx", Order.RELEASE),
        ("__atomic_add_fetch(&a, 1, __ATOMIC_ACQ_REL)", "Ua", Order.ACQ_REL),
        ("__atomic_compare_exchange_n(&a, &i, 1, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED)", "Ca", Order.RELAXED),
        ("__atomic_compare_exchange_n(&a, &i, 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)", "Ca", Order.RELEASE),
        ("__atomic_compare_exchange_n(&a, &i, 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_ACQUIRE)", "Ca", Order.ACQ_REL),
        ("__sync_lock_test_and_set(&a, 1)", "Ua", Order.ACQUIRE),
        ("__sync_lock_release(&a)", "Wa", Order.RELEASE),
        ("__sync_val_compare_and_swap(&a, 0, 1)", "Ca", Order.SEQ_CST),
    ],
)
def test_an_atomic_call_is_read_with_its_order(call, expected, order):
    (access,) = accesses(function(call + ";"))
    assert (describe(access), access.order, access.result_kept) == (expected, order, False)


def test_our_compare_exchange_keeps_expected_in_its_local():
    built = function("rmc_compare_exchange_weak(&x, &i, 1);")
    (access,) = accesses(built)
    assert access.expected == access.observed == built.parameters[0]
    assert access.result_kept


def test_a_fence_is_read_with_its_order():
    built = function("atomic_thread_fence(memory_order_release); __atomic_thread_fence(__ATOMIC_RELAXED);")
    assert [n.instruction.order for n in built.nodes if isinstance(n.instruction, Fence)] == [Order.RELEASE]


@pytest.mark.parametrize(
    ("statement", "template"),
    [
        ('asm volatile("dmb " "ish\\n" ::: "memory")', "dmb ish\n"),
        ('asm volatile("dmb ish")', ""),
        ('asm("dmb ish" : "=r"(i) :: "memory")', ""),
    ],
)
def test_only_a_volatile_asm_that_clobbers_memory_shows_its_template(statement, template):
    assert [access.assembly for access in accesses(function(statement + ";"))] == [template]


@pytest.mark.parametrize(
    ("definitions", "reenters"),
    [
        ("void g(void);", True),
        ("void g(void) { if (a) (void)(b); memcpy(&a, &b, (size_t)(4)); }", False),
        ("void h(void) { h(); } void g(void) { h(); }", False),
        ("int f(int, int, int *); void h(void) { f(0, 0, 0); } void g(void) { h(); }", True),
        ("void g(void) { more(); }", True),
        ("void (*hook)(void); void g(void) { (*hook)(); }", True),
        ("void h(void) {} struct s { void (*h)(void); } s; void g(void) { s.h(); }", True),
        ("void h(void) {} void g(void) { void (*h)(void) = 0; h(); }", True),
        ("__attribute__((weak)) void g(void) {}", True),
    ],
)
def test_a_call_reenters_unless_it_is_known_not_to(definitions, reenters):
    assert [access.reenters for access in accesses(function("g();", definitions))] == [reenters]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("int (*rows)[j] = 0; i = sizeof rows[a];", {"Ra"}),
        ("int (*rows)[4] = 0; i = sizeof rows[a];", {""}),
        ("i = sizeof(int[a]);", {"Ra"}),
    ],
)
def test_sizeof_evaluates_an_operand_of_variable_length(body, expected):
    assert traces(function(body)) == expected


@pytest.mark.parametrize(("constraint", "is_shared"), [("m", True), ("r", False)])
def test_assembly_that_takes_a_local_in_memory_shares_it(constraint, is_shared):
    [trace] = traces(function(f'asm("" : : "{constraint}"(i)); i = 1;'))
    assert trace.endswith("Wi") is is_shared
