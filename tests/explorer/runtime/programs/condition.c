// BUG 1: assert. BUG 2: hang|deadlock.
#include <assert.h>
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
int ready;

void *await(void *unused) {
    pthread_mutex_lock(&lock);
    while (!ready) {
        pthread_cond_wait(&changed, &lock);
        if (BUG == 1)
            break;
    }
    assert(ready);
    pthread_mutex_unlock(&lock);
    return 0;
}

int main(void) {
    pthread_t one, other;
    pthread_create(&one, 0, await, 0);
    pthread_create(&other, 0, await, 0);
    pthread_mutex_lock(&lock);
    ready = 1;
    pthread_mutex_unlock(&lock);
    BUG == 2 ? pthread_cond_signal(&changed) : pthread_cond_broadcast(&changed);
    pthread_join(one, 0);
    pthread_join(other, 0);
    pthread_cond_destroy(&changed);
}
