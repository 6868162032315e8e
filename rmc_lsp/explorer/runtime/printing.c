/* Output goes nowhere and orders nothing. No file can be opened, so a stream is one of these two. */

static char output_stream, error_stream;
void *const stdout = &output_stream, *const stderr = &error_stream;

int printf(const char *format, ...) { return 1; }
int fprintf(void *stream, const char *format, ...) { return 1; }
int vprintf(const char *format, __builtin_va_list arguments) { return 1; }
int vfprintf(void *stream, const char *format, __builtin_va_list arguments) { return 1; }
int puts(const char *text) { return 1; }
int fputs(const char *text, void *stream) { return 1; }
int putchar(int character) { return (unsigned char)character; }
int putc(int character, void *stream) { return (unsigned char)character; }
int fputc(int character, void *stream) { return (unsigned char)character; }
size_t fwrite(const void *items, size_t size, size_t count, void *stream) { return count; }
void perror(const char *text) {}
int fflush(void *stream) { return 0; }
void setbuf(void *stream, char *buffer) {}
int setvbuf(void *stream, char *buffer, int mode, size_t size) { return 0; }

long write(int file, const void *bytes, size_t size) {
    if (file != 1 && file != 2)
        rmc__refuse("`write` is called on a file");
    return size;
}
