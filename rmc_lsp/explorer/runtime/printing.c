/* Output goes nowhere and orders nothing. No file can be opened, so a stream is one of these two. */

static char output_stream, error_stream;
void *const stdout = &output_stream, *const stderr = &error_stream;

/* A string is still read, since it may have been freed, or be written by another thread. */
static int read_string(const char *text, size_t most) {
    if (text)
        length_of(text, most);
    return 1;
}

static size_t read_bytes(const void *bytes, size_t size) {
    char copy[size + 1];
    __builtin_memcpy(copy, bytes, size);
    return size;
}

static bool is_letter(char character) { return BETWEEN(character | 0x20, 'a', 'z'); }
static bool is_size(char letter) { return find_byte("hlLqjzt", letter, 7); }

/* The machine passes every variadic argument as one word. */
static int read_strings(const char *format, __builtin_va_list arguments) {
    while (*format) {
        if (*format++ != '%')
            continue;
        long precision = -1;
        for (; *format && *format != '%' && (!is_letter(*format) || is_size(*format)); format++) {
            int given = *format == '*' ? __builtin_va_arg(arguments, int) : 0;
            if (*format == '$')
                rmc__refuse("`printf` is given numbered arguments");
            if (*format == '.')
                precision = 0;
            else if (precision >= 0 && *format == '*')
                precision = given;
            else if (precision >= 0 && BETWEEN(*format, '0', '9'))
                precision = precision * 10 + *format - '0';
        }
        if (*format == 'n')
            rmc__refuse("`printf` is given `%n`");
        if (*format == 's')
            read_string(__builtin_va_arg(arguments, char *), precision);
        else if (is_letter(*format) && *format != 'm')
            __builtin_va_arg(arguments, long);
        format += *format != 0;
    }
    return 1;
}

int vprintf(const char *format, __builtin_va_list arguments) { return read_strings(format, arguments); }
int vfprintf(void *stream, const char *format, __builtin_va_list arguments) { return read_strings(format, arguments); }

int printf(const char *format, ...) {
    __builtin_va_list arguments;
    __builtin_va_start(arguments, format);
    return read_strings(format, arguments);
}

int fprintf(void *stream, const char *format, ...) {
    __builtin_va_list arguments;
    __builtin_va_start(arguments, format);
    return read_strings(format, arguments);
}

int puts(const char *text) { return read_string(text, -1UL); }
int fputs(const char *text, void *stream) { return read_string(text, -1UL); }
int putchar(int character) { return (unsigned char)character; }
int putc(int character, void *stream) { return (unsigned char)character; }
int fputc(int character, void *stream) { return (unsigned char)character; }
size_t fwrite(const void *items, size_t size, size_t count, void *stream) {
    return read_bytes(items, size * count) ? count : 0;
}
void perror(const char *text) { read_string(text, -1UL); }
int fflush(void *stream) { return 0; }
void setbuf(void *stream, char *buffer) {}
int setvbuf(void *stream, char *buffer, int mode, size_t size) { return 0; }

long write(int file, const void *bytes, size_t size) {
    if (file != 1 && file != 2)
        rmc__refuse("`write` is called on a file");
    return read_bytes(bytes, size);
}

_Noreturn void err(int status, const char *format, ...) { exit(status); }
_Noreturn void errx(int status, const char *format, ...) { exit(status); }
