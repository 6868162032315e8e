/* The parts of `std::shared_ptr`'s control block that are not in libc++'s headers. */

struct control_block {
    const struct {
        void *destructors[2], *destroy_object, *get_deleter;
        void (*destroy_block)(struct control_block *);
    } *methods;
    long other_owners, other_observers; /* each is one less than the count */
};

/* Constructors store these, and replace them before any call. */
void *const shared_count_methods[5] __asm__("_ZTVNSt3__114__shared_countE") = {0};
void *const weak_count_methods[7] __asm__("_ZTVNSt3__119__shared_weak_countE") = {0};

MANGLED("_ZNSt3__114__shared_countD2Ev", void destroy_shared_count(void *block)) {}
MANGLED("_ZNSt3__119__shared_weak_countD2Ev", void destroy_weak_count(void *block)) {}
MANGLED("_ZNKSt3__119__shared_weak_count13__get_deleterERKSt9type_info", void *no_deleter(void *block, void *type)) {
    return NULL;
}

MANGLED("_ZNSt3__119__shared_weak_count14__release_weakEv", void release_weak(struct control_block *block)) {
    if (__atomic_fetch_sub(&block->other_observers, 1, ACQ_REL) == 0)
        block->methods->destroy_block(block);
}

MANGLED("_ZNSt3__119__shared_weak_count4lockEv", void *lock_weak(struct control_block *block)) {
    for (long seen = 0; seen != -1;)
        if (REPLACE(&block->other_owners, &seen, seen + 1, RELAXED, RELAXED))
            return block;
    return NULL;
}
