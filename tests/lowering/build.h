/* A program's first line says how it was built, since a launcher that did nothing would pass every comparison. */
#include <rmc.h>
#include <stdio.h>

__attribute__((constructor)) static void say_how_this_was_built(void) {
#ifdef HAS_RMC
    puts("lowered");
#else
    puts("fallback");
#endif
}
