// BUG 1: free. BUG 2: status. BUG 3: assert. BUG 4: assert. BUG 5: free.
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

int ascending(const void *one, const void *other) { return *(const int *)one - *(const int *)other; }
void last(void) { assert(BUG != 3); }

int main(void) {
    atexit(last);
    int *old = calloc(3, sizeof(int));
    old[0] = 7, old[2] = -1;
    int *numbers = realloc(old, 4 * sizeof(int)), wanted = 7;
    numbers[3] = BUG == 1 ? old[0] : 5;
    qsort(numbers, 4, sizeof(int), ascending);
    assert(numbers[0] == -1 && numbers[1] == 0 && bsearch(&wanted, numbers, 4, sizeof(int), ascending) == numbers + 3);
    free(numbers);

    char text[24], *copy = strdup(strcat(strcpy(text, " -12"), "ab"));
    assert(strlen(copy) == 6 && atoi(copy) == -12 && strstr(copy, "2a") == copy + 3 && strcmp(copy, " -13") < 0);
    assert(strchr(copy, 'b') == copy + 5 && !memchr(copy, 'b', 5) && isdigit(copy[2]) && toupper(copy[4]) == 'A');
    if (BUG == 5)
        free(copy);
    printf("%5.1f%% %*ld %.2s %-8s\n", 1.5, 3, 4L, (char[2]){'a', 'b'}, copy);
    fprintf(stderr, "%d\n", rand());

    void *aligned;
    assert(posix_memalign(&aligned, 3, 8) == EINVAL && !posix_memalign(&aligned, 256, 8) && (long)aligned % 256 == 0);
    char *page = mmap(0, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(page[sysconf(_SC_PAGESIZE) - 1] == 0 && munmap(page, 100) == 0);

    time_t start = time(0);
    sleep(2);
    time_t woken = time(0);
    assert(woken - start >= 2);
    assert(BUG != 4 || time(0) - woken < 60);
    exit(BUG == 2);
}
