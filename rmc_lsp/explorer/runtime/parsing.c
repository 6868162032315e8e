/* The `strtol` family. */
#include "machine.h"

int *__errno_location(void);

enum { ERANGE = 34, NO_DIGIT = 36 };

static int digit_of(char character) {
    if (character >= '0' && character <= '9')
        return character - '0';
    character |= 0x20;
    return character >= 'a' && character <= 'z' ? character - 'a' + 10 : NO_DIGIT;
}

static unsigned long parse(const char *text, const char **end, int base, bool is_signed) {
    if (base < 0 || base == 1 || base > NO_DIGIT)
        return *__errno_location() = EINVAL, 0;
    const char *at = text;
    while (*at == ' ' || (*at >= '\t' && *at <= '\r'))
        at++;
    bool is_negative = *at == '-', overflows = false;
    at += is_negative || *at == '+';
    if ((base == 0 || base == 16) && at[0] == '0' && (at[1] | 0x20) == 'x' && digit_of(at[2]) < 16)
        at += 2, base = 16;
    if (base == 0)
        base = *at == '0' ? 8 : 10;

    const char *first = at;
    unsigned long value = 0, most = is_signed ? (-1UL >> 1) + is_negative : -1UL;
    for (int digit; (digit = digit_of(*at)) < base; at++) {
        overflows |= value > (most - digit) / base;
        value = value * base + digit;
    }
    if (end)
        *end = at == first ? text : at;
    if (overflows)
        return *__errno_location() = ERANGE, most;
    return is_negative ? -value : value;
}

long strtol(const char *text, const char **end, int base) { return parse(text, end, base, true); }
long strtoll(const char *text, const char **end, int base) { return parse(text, end, base, true); }
long strtoimax(const char *text, const char **end, int base) { return parse(text, end, base, true); }
unsigned long strtoul(const char *text, const char **end, int base) { return parse(text, end, base, false); }
unsigned long strtoull(const char *text, const char **end, int base) { return parse(text, end, base, false); }
unsigned long strtoumax(const char *text, const char **end, int base) { return parse(text, end, base, false); }
