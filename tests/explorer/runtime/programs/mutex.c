// BUG 1: data race. BUG 2: deadlock. BUG 3: does not hold it. BUG 4: assert. BUG 5: after it is destroyed.
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <pthread.h>

pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER, nested = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
int count;

void *add(void *unused) {
    pthread_mutex_lock(&nested);
    pthread_mutex_lock(&nested);
    pthread_mutex_unlock(&nested);
    pthread_mutex_lock(&plain);
    count++;
    pthread_mutex_unlock(&nested);
    pthread_mutex_unlock(&plain);
    return &count;
}

int main(int argc, char **argv) {
    assert(argc == 1 && argv[0][0] && !argv[1]);
    pthread_t thread;
    pthread_create(&thread, 0, add, 0);
    int error = pthread_mutex_trylock(&plain);
    assert(BUG != 4 || error == 0);
    if (error == EBUSY && BUG != 1)
        pthread_mutex_lock(&plain);
    count++;
    if (BUG == 2)
        pthread_mutex_lock(&nested), pthread_mutex_unlock(&nested);
    if (error == 0 || BUG != 1)
        pthread_mutex_unlock(&plain);
    if (BUG == 3)
        pthread_mutex_unlock(&plain);
    void *result;
    pthread_join(thread, &result);
    assert(result == &count && count == 2);
    pthread_mutex_destroy(&plain);
    if (BUG == 5)
        pthread_mutex_lock(&plain);
}
