/* `std::cout`, `cerr` and `clog`, which print nothing. No other stream can be constructed. */
#include "machine.h"

/* libc++'s inline code finds a stream's virtual base by an offset that lies three words before its methods. */
struct stream {
    const long *methods;
    struct { long words[19]; } base;
};
static const long stream_methods[4] = {__builtin_offsetof(struct stream, base)};

struct stream cout __asm__("_ZNSt3__14coutE") = {stream_methods + 3};
struct stream cerr __asm__("_ZNSt3__14cerrE") = {stream_methods + 3};
struct stream clog __asm__("_ZNSt3__14clogE") = {stream_methods + 3};

#define OSTREAM "_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE"

/* A sentry that says no makes the inline operators skip their work. */
MANGLED(OSTREAM "6sentryC1ERS3_", void make_sentry(bool *may_print, struct stream *stream)) { *may_print = false; }
MANGLED(OSTREAM "6sentryD1Ev", void destroy_sentry(bool *may_print)) {}

#define PRINTS(code, type) \
    MANGLED(OSTREAM "lsE" #code, struct stream *print_##code(struct stream *stream, type value)) { return stream; }
PRINTS(b, bool)
PRINTS(s, short)
PRINTS(t, unsigned short)
PRINTS(i, int)
PRINTS(j, unsigned)
PRINTS(l, long)
PRINTS(m, unsigned long)
PRINTS(x, long long)
PRINTS(y, unsigned long long)
PRINTS(f, float)
PRINTS(d, double)
PRINTS(PKv, const void *)

MANGLED(OSTREAM "3putEc", struct stream *put(struct stream *stream, char character)) { return stream; }
MANGLED(OSTREAM "5writeEPKcl", struct stream *put_all(struct stream *stream, char *text, long size)) { return stream; }
MANGLED(OSTREAM "5flushEv", struct stream *flush(struct stream *stream)) { return stream; }
MANGLED("_ZNSt3__18ios_base15sync_with_stdioEb", bool sync_with_stdio(bool wanted)) { return true; }

/* `std::endl` asks the stream's locale to widen a newline. */
static char widen(void *facet, char character) { return character; }
static void other_method(void) { rmc__refuse("a locale is used"); }

static void *const ctype_methods[11] = {[0 ... 10] = other_method, [7] = widen};
static void *const *const ctype_facet = ctype_methods;
const long ctype_id[2] __asm__("_ZNSt3__15ctypeIcE2idE") = {0};

MANGLED("_ZNKSt3__18ios_base6getlocEv", void get_locale(void *result, void *stream)) {}
MANGLED("_ZNSt3__16localeD1Ev", void destroy_locale(void *locale)) {}
MANGLED("_ZNKSt3__16locale9use_facetERNS0_2idE", const void *use_facet(void *locale, void *id)) { return &ctype_facet; }
