/* Arithmetic from <stdlib.h> and <strings.h>. */

int abs(int number) { return number < 0 ? -number : number; }
long labs(long number) { return number < 0 ? -number : number; }
long long llabs(long long number) { return number < 0 ? -number : number; }

int ffs(int bits) { return __builtin_ffs(bits); }
int ffsl(long bits) { return __builtin_ffsl(bits); }
int ffsll(long long bits) { return __builtin_ffsll(bits); }

static long decimal_value(const char *text) {
    while (*text == ' ' || BETWEEN(*text, '\t', '\r'))
        text++;
    long sign = *text == '-' ? -1 : 1, value = 0;
    for (text += *text == '-' || *text == '+'; BETWEEN(*text, '0', '9'); text++)
        value = value * 10 + sign * (*text - '0');
    return value;
}

int atoi(const char *text) { return decimal_value(text); }
long atol(const char *text) { return decimal_value(text); }
long long atoll(const char *text) { return decimal_value(text); }

/* One fixed sequence for each thread: a shared one would multiply the search by every order of the calls. */
static _Thread_local unsigned random_seed;

static int next_random(unsigned *seed, unsigned long stream) {
    *seed += 0x9e3779b9;
    unsigned long mixed = (*seed + (stream << 32)) * 0xd1342543de82ef95;
    return (mixed ^ mixed >> 29) * 0xd1342543de82ef95 >> 33;
}

int rand_r(unsigned *seed) { return next_random(seed, 0); }
int rand(void) { return next_random(&random_seed, rmc__self()); }
long random(void) { return next_random(&random_seed, rmc__self()); }
void srand(unsigned seed) { random_seed = seed; }
void srandom(unsigned seed) { random_seed = seed; }

#define RANDOM_DEVICE "_ZNSt3__113random_device"
#define FROM_STRING "ERKNS_12basic_stringIcNS_11char_traitsIcEENS_9allocatorIcEEEE"
MANGLED(RANDOM_DEVICE "C1" FROM_STRING, void open_named_device(void *device, void *name)) {}
MANGLED(RANDOM_DEVICE "C2" FROM_STRING, void open_default_device(void *device, void *name)) {}
MANGLED(RANDOM_DEVICE "D1Ev", void close_random_device(void *device)) {}
MANGLED(RANDOM_DEVICE "clEv", unsigned read_random_device(void *device)) {
    return next_random(&random_seed, rmc__self()) * 0x9e3779b9; /* so that the top bit varies too */
}
