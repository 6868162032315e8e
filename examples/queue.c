// A queue for one producer and one consumer. Nothing orders its accesses yet: see docs/tutorial.md.
#include <assert.h>
#include <pthread.h>
#include <rmc.h>
#include <stdbool.h>

enum { SIZE = 1 };
int items[SIZE];
rmc_uint head, tail;

bool put(int item) {
    unsigned back = rmc_load(&tail);
    if (back - rmc_load(&head) == SIZE)
        return false;
    items[back % SIZE] = item;
    rmc_store(&tail, back + 1);
    return true;
}

bool get(int *item) {
    unsigned front = rmc_load(&head);
    if (front == rmc_load(&tail))
        return false;
    int found = items[front % SIZE];
    rmc_store(&head, front + 1);
    *item = found;
    return true;
}

static void *produce(void *unused) {
    for (int item = 1; item <= 2; item++)
        while (!put(item)) {}
    return unused;
}

int main(void) {
    pthread_t producer;
    pthread_create(&producer, NULL, produce, NULL);
    for (int expected = 1, item; expected <= 2; expected++) {
        while (!get(&item)) {}
        assert(item == expected);
    }
    pthread_join(producer, NULL);
}
