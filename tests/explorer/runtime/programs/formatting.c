// BUG 1: past|outside|bounds.
#include <assert.h>
#include <stdio.h>
#include <string.h>

int main(void) {
    char text[24];
    assert(sprintf(text, "%03d|%-3s|%lx|%c%%", -5, "a", 1L << 36, 'z') == 21 && !strcmp(text, "-05|a  |1000000000|z%"));
    assert(snprintf(text, 4, "%*u%.1s", 4, 17, "xy") == 5 && !strcmp(text, "  1"));
    sprintf(text, "%*d", 23 + BUG, 0);
}
