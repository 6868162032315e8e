/* <string.h>, <ctype.h> and sorting. */

void *memcpy(void *to, const void *from, size_t size) { return __builtin_memcpy(to, from, size); }
void *memmove(void *to, const void *from, size_t size) { return __builtin_memmove(to, from, size); }
void *memset(void *to, int byte, size_t size) { return __builtin_memset(to, byte, size); }
void bzero(void *to, size_t size) { __builtin_memset(to, 0, size); }
void explicit_bzero(void *to, size_t size) { __builtin_memset(to, 0, size); }

static int compare_bytes(const unsigned char *left, const unsigned char *right, size_t size, bool are_strings) {
    for (size_t index = 0; index < size; index++) {
        int one = left[index], other = right[index];
        if (one != other || (are_strings && one == 0))
            return one - other;
    }
    return 0;
}

int memcmp(const void *left, const void *right, size_t size) { return compare_bytes(left, right, size, false); }
int bcmp(const void *left, const void *right, size_t size) { return compare_bytes(left, right, size, false); }
int strcmp(const void *left, const void *right) { return compare_bytes(left, right, -1UL, true); }
int strncmp(const void *left, const void *right, size_t most) { return compare_bytes(left, right, most, true); }

static size_t length_of(const char *text, size_t most) {
    size_t length = 0;
    while (length < most && text[length])
        length++;
    return length;
}

size_t strlen(const char *text) { return length_of(text, -1UL); }
size_t strnlen(const char *text, size_t most) { return length_of(text, most); }

/* Gives the address of the terminator that it adds. */
static char *copy_string(char *to, const char *from, size_t most) {
    size_t length = length_of(from, most);
    __builtin_memcpy(to, from, length);
    to[length] = 0;
    return to + length;
}

char *stpcpy(char *to, const char *from) { return copy_string(to, from, -1UL); }
char *strcpy(char *to, const char *from) { return copy_string(to, from, -1UL), to; }
char *strcat(char *to, const char *from) { return copy_string(to + length_of(to, -1UL), from, -1UL), to; }
char *strncat(char *to, const char *from, size_t most) { return copy_string(to + length_of(to, -1UL), from, most), to; }

char *strncpy(char *to, const char *from, size_t size) {
    size_t length = length_of(from, size);
    __builtin_memcpy(to, from, length);
    __builtin_memset(to + length, 0, size - length);
    return to;
}

static char *duplicate(const char *text, size_t most) {
    char *copy = rmc__allocate(length_of(text, most) + 1, false);
    copy_string(copy, text, most);
    return copy;
}

char *strdup(const char *text) { return duplicate(text, -1UL); }
char *strndup(const char *text, size_t most) { return duplicate(text, most); }
char *strerror(int error) { return "an error"; }

static char *find_byte(const char *bytes, int wanted, size_t size) {
    for (size_t index = 0; index < size; index++)
        if (bytes[index] == (char)wanted)
            return (char *)bytes + index;
    return NULL;
}

void *memchr(const void *bytes, int wanted, size_t size) { return find_byte(bytes, wanted, size); }
char *strchr(const char *text, int wanted) { return find_byte(text, wanted, length_of(text, -1UL) + 1); }

char *strrchr(const char *text, int wanted) {
    for (size_t end = length_of(text, -1UL) + 1; end > 0; end--)
        if (text[end - 1] == (char)wanted)
            return (char *)text + end - 1;
    return NULL;
}

char *strstr(const char *text, const char *wanted) {
    size_t length = length_of(wanted, -1UL);
    for (; compare_bytes((const void *)text, (const void *)wanted, length, true) != 0; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

static size_t run_length(const char *text, const char *set, bool is_in_set) {
    size_t length = 0, members = length_of(set, -1UL);
    while (text[length] && (find_byte(set, text[length], members) != NULL) == is_in_set)
        length++;
    return length;
}

size_t strspn(const char *text, const char *set) { return run_length(text, set, true); }
size_t strcspn(const char *text, const char *set) { return run_length(text, set, false); }

#define BETWEEN(character, first, last) ((character) >= (first) && (character) <= (last))
int isdigit(int character) { return BETWEEN(character, '0', '9'); }
int isupper(int character) { return BETWEEN(character, 'A', 'Z'); }
int islower(int character) { return BETWEEN(character, 'a', 'z'); }
int isalpha(int character) { return BETWEEN(character | 0x20, 'a', 'z'); }
int isalnum(int character) { return BETWEEN(character | 0x20, 'a', 'z') || BETWEEN(character, '0', '9'); }
int isspace(int character) { return character == ' ' || BETWEEN(character, '\t', '\r'); }
int isprint(int character) { return BETWEEN(character, ' ', '~'); }
int toupper(int character) { return BETWEEN(character, 'a', 'z') ? character - 0x20 : character; }
int tolower(int character) { return BETWEEN(character, 'A', 'Z') ? character + 0x20 : character; }

typedef int comparison(const void *, const void *);

void qsort(void *array, size_t count, size_t size, comparison *compare) {
    char *first = array, *spare = rmc__allocate(size, false);
    for (size_t sorted = 1; sorted < count; sorted++)
        for (char *at = first + sorted * size; at != first && compare(at - size, at) > 0; at -= size) {
            __builtin_memcpy(spare, at, size);
            __builtin_memcpy(at, at - size, size);
            __builtin_memcpy(at - size, spare, size);
        }
    rmc__free(spare);
}

void *bsearch(const void *key, const void *array, size_t count, size_t size, comparison *compare) {
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        char *element = (char *)array + middle * size;
        int order = compare(key, element);
        if (order == 0)
            return element;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}
