/* Gives `syscall` a fixed number of arguments, for the explorer's runtime. */
#include_next <unistd.h>

#if defined(__USE_MISC) && !defined(syscall)
#ifdef __cplusplus
extern "C"
#endif
long rmc__syscall(long, long, long, long, long, long, long) __THROW;
#define syscall(...) rmc__syscall RMC__SEVEN_LONGS(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define RMC__SEVEN_LONGS(a, b, c, d, e, f, g, ...) ((long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f), (long)(g))
#endif
