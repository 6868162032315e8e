/* The heap. The machine's blocks suit any alignment, and only an impossible size fails. */

static bool is_impossible(size_t size) { return (long)size < 0; }
static bool is_power_of_two(size_t number) { return number && !(number & (number - 1)); }

static void *allocate(size_t size, bool zeroed) {
    if (!is_impossible(size))
        return rmc__allocate(size, zeroed);
    errno = ENOMEM;
    return NULL;
}

void *malloc(size_t size) { return allocate(size, false); }
void *valloc(size_t size) { return allocate(size, false); }
void *memalign(size_t alignment, size_t size) { return allocate(size, false); }
void *aligned_alloc(size_t alignment, size_t size) { return is_power_of_two(alignment) ? allocate(size, false) : NULL; }
void *calloc(size_t count, size_t size) { return allocate(size && count > -1UL / size ? -1UL : count * size, true); }
size_t malloc_usable_size(void *block) { return block ? rmc__size_of(block) : 0; }

int posix_memalign(void **result, size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;
    if (is_impossible(size))
        return ENOMEM;
    *result = rmc__allocate(size, false);
    return 0;
}

void free(void *block) {
    if (block)
        rmc__free(block);
}

/* It always moves, so that a pointer kept to the old block is caught. */
void *realloc(void *old, size_t size) {
    if (old && size == 0) {
        rmc__free(old);
        return NULL;
    }
    void *fresh = allocate(size, false);
    if (old && fresh) {
        size_t kept = rmc__size_of(old);
        __builtin_memcpy(fresh, old, kept < size ? kept : size);
        rmc__free(old);
    }
    return fresh;
}

static size_t in_whole_pages(size_t size) { return (size + PAGE_SIZE - 1) / PAGE_SIZE * PAGE_SIZE; }

static void *map(void *address, size_t size, int protection, int flags) {
    enum { PROT_READ_WRITE = 3, MAP_FIXED = 0x10, MAP_ANONYMOUS = 0x20 };
    if (!(flags & MAP_ANONYMOUS) || flags & MAP_FIXED || protection != PROT_READ_WRITE)
        rmc__refuse("`mmap` is asked for more than anonymous memory to read and write");
    if (size == 0 || is_impossible(size))
        return (void *)(long)fail_with(size ? ENOMEM : EINVAL);
    return rmc__allocate(in_whole_pages(size), true);
}

void *mmap(void *at, size_t size, int protection, int flags, int file, long offset) {
    return map(at, size, protection, flags);
}
void *mmap64(void *at, size_t size, int protection, int flags, int file, long offset) {
    return map(at, size, protection, flags);
}

int munmap(void *block, size_t size) {
    if (in_whole_pages(size) != rmc__size_of(block))
        rmc__refuse("`munmap` is given part of a mapping");
    rmc__free(block);
    return 0;
}
