// BUG 1: assert. BUG 2: assert.
#include <assert.h>
#include <threads.h>

mtx_t lock;
cnd_t changed;
tss_t key;
once_flag once = ONCE_FLAG_INIT;
int ready, destroyed, made;

void destroy(void *value) { destroyed += *(int *)value; }
void make(void) { made++, tss_create(&key, destroy); }

int announce(void *unused) {
    call_once(&once, make);
    tss_set(key, &made);
    mtx_lock(&lock);
    ready = 1;
    cnd_signal(&changed);
    mtx_unlock(&lock);
    thrd_exit(-3);
}

int main(void) {
    mtx_init(&lock, mtx_plain);
    cnd_init(&changed);
    thrd_t thread;
    struct timespec deadline = {2000000000};
    mtx_lock(&lock);
    thrd_create(&thread, announce, 0);
    call_once(&once, make);
    int status = cnd_timedwait(&changed, &lock, &deadline);
    assert(BUG != 1 || status != thrd_timedout);
    assert(BUG != 2 || !ready || status == thrd_timedout);
    mtx_unlock(&lock);
    int result;
    thrd_join(thread, &result);
    assert(result == -3 && made == 1 && destroyed == 1 && !tss_get(key));
}
