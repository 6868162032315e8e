// BUG 1: data race. BUG 2: data race. BUG 3: hang|deadlock.
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>

pthread_rwlock_t shared = PTHREAD_RWLOCK_INITIALIZER;
pthread_barrier_t barrier;
sem_t done;
int guarded, early, late;

void *work(void *unused) {
    BUG == 1 ? pthread_rwlock_rdlock(&shared) : pthread_rwlock_wrlock(&shared);
    guarded = 1;
    pthread_rwlock_unlock(&shared);
    early = 1;
    pthread_barrier_wait(&barrier);
    late = 1;
    if (BUG != 3)
        sem_post(&done);
    return 0;
}

int main(void) {
    pthread_barrier_init(&barrier, 0, 2);
    sem_init(&done, 0, BUG == 2);
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    pthread_rwlock_rdlock(&shared);
    assert(guarded <= 1);
    pthread_rwlock_unlock(&shared);
    pthread_barrier_wait(&barrier);
    assert(early);
    sem_wait(&done);
    assert(late || BUG == 2);
    pthread_join(thread, 0);
}
