// BUG 1: hang|deadlock. BUG 2: data race.
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

atomic_int flag;
int data;

void *publish(void *unused) {
    data = 1;
    atomic_store_explicit(&flag, 1, BUG == 2 ? memory_order_relaxed : memory_order_release);
    if (BUG != 1)
        syscall(SYS_futex, &flag, FUTEX_WAKE_PRIVATE, 1);
    return 0;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, publish, 0);
    while (!atomic_load_explicit(&flag, memory_order_acquire))
        syscall(SYS_futex, &flag, FUTEX_WAIT_PRIVATE, 0, NULL, NULL, 0);
    data++;
    pthread_join(thread, 0);
}
