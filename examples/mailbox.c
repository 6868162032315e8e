// One thread fills in a letter and posts it. Another collects it.
#include <rmc.h>

struct letter {
    int text;
};
_Rmc(struct letter *) mailbox;

void post_letter(struct letter *letter, int text) {
    VEDGE(write, send);
    L(write, letter->text = text);
    L(send, rmc_store(&mailbox, letter));
}

// rmc: fence-free
int collect_letter(void) {
    XEDGE_HERE(receive, read);
    struct letter *letter = L(receive, rmc_load(&mailbox));
    if (!letter)
        return -1;
    return L(read, letter->text);
}
