/* What the explorer's machine provides, and the little that the runtime's files share.
 *
 * The runtime includes no system header. It relies on glibc's sizes and constants, which are alike on all our CPUs.
 * An access to memory that another thread uses multiplies the search, so whatever can be is thread-local. No access is
 * ordered more strongly than the standards promise, or it would hide the user's bugs.
 */
#pragma once

typedef unsigned long size_t;
typedef _Bool bool;
#define true 1
#define false 0
#define NULL ((void *)0)

unsigned long rmc__spawn(void *(*run)(void *, void *), void *a, void *b);
void *rmc__join(unsigned long thread);
unsigned long rmc__self(void);
_Noreturn void rmc__thread_exit(void *result);
_Noreturn void rmc__stop(void);
int rmc__alone(void);
unsigned rmc__choose(unsigned ways);
int rmc__spuriously(void);
_Noreturn void rmc__abort(const char *reason);
_Noreturn void rmc__undefined(const char *reason);
_Noreturn void rmc__refuse(const char *reason);
void rmc__pause(void);
void *rmc__allocate(size_t size, int zeroed);
void rmc__free(void *block);
size_t rmc__size_of(void *block);

enum { EPERM = 1, EINTR = 4, EAGAIN = 11, ENOMEM = 12, EBUSY = 16, EINVAL = 22, EDEADLK = 35, ETIMEDOUT = 110 };

#define RELAXED __ATOMIC_RELAXED
#define ACQUIRE __ATOMIC_ACQUIRE
#define RELEASE __ATOMIC_RELEASE
#define ACQ_REL __ATOMIC_ACQ_REL

/* Strong. The machine blocks a loop that fails one and changes nothing, so that is how to wait. */
#define REPLACE(word, seen, value, on_success, on_failure) \
    __atomic_compare_exchange_n(word, seen, value, false, on_success, on_failure)

/* Starts the definition of one of libc++'s functions. */
#define MANGLED(symbol, ...) __VA_ARGS__ __asm__(symbol); __VA_ARGS__
