/* Makes these functions calls, in place of look-ups in a locale's tables. */
#define __NO_CTYPE 1
#include_next <ctype.h>
