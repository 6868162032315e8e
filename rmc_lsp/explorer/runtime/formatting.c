/* The `sprintf` family, for integers, characters and strings. Any other conversion is refused. */
#include "machine.h"

struct output {
    char *text;
    size_t capacity, length;
};

struct conversion {
    bool is_left_aligned, pads_with_zeros, is_long;
    int width, precision;
};

static void emit(struct output *output, char character, long times) {
    for (; times > 0; times--, output->length++)
        if (output->length + 1 < output->capacity)
            output->text[output->length] = character;
}

static void emit_field(struct output *output, struct conversion *how, bool is_negative, const char *text, long length) {
    long padding = how->width - length - is_negative;
    emit(output, ' ', how->is_left_aligned || how->pads_with_zeros ? 0 : padding);
    emit(output, '-', is_negative);
    emit(output, '0', how->pads_with_zeros && !how->is_left_aligned ? padding : 0);
    for (long index = 0; index < length; index++)
        emit(output, text[index], 1);
    emit(output, ' ', how->is_left_aligned ? padding : 0);
}

static void emit_number(struct output *output, struct conversion *how, char kind, size_t value, bool is_negative) {
    const char *digits = kind == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
    unsigned base = kind == 'x' || kind == 'X' ? 16 : kind == 'o' ? 8 : 10;
    char text[22];
    long start = sizeof text;
    do
        text[--start] = digits[value % base];
    while (value /= base);
    emit_field(output, how, is_negative, text + start, sizeof text - start);
}

static const char *read_count(const char *format, int *count, __builtin_va_list *arguments) {
    if (*format == '*')
        return *count = __builtin_va_arg(*arguments, int), format + 1;
    for (*count = 0; *format >= '0' && *format <= '9'; format++)
        *count = *count * 10 + *format - '0';
    return format;
}

static const char *read_conversion(const char *format, struct conversion *how, __builtin_va_list *arguments) {
    for (; *format == '-' || *format == '0'; format++)
        *(*format == '-' ? &how->is_left_aligned : &how->pads_with_zeros) = true;
    format = read_count(format, &how->width, arguments);
    if (how->width < 0)
        how->is_left_aligned = true, how->width = -how->width;
    if (*format == '.')
        format = read_count(format + 1, &how->precision, arguments);
    for (; *format == 'l' || *format == 'z' || *format == 'j' || *format == 't'; format++)
        how->is_long = true;
    return format;
}

static void convert(struct output *output, struct conversion *how, char kind, __builtin_va_list *arguments) {
    bool is_plain = how->precision < 0;
    if (kind == '%') {
        emit(output, '%', 1);
    } else if (kind == 'c' && !how->is_long) {
        char character = __builtin_va_arg(*arguments, int);
        emit_field(output, how, false, &character, 1);
    } else if (kind == 's' && !how->is_long) {
        const char *text = __builtin_va_arg(*arguments, char *);
        long length = 0;
        while (length != (is_plain ? -1 : how->precision) && text[length])
            length++;
        emit_field(output, how, false, text, length);
    } else if (is_plain && (kind == 'd' || kind == 'i')) {
        long value = how->is_long ? __builtin_va_arg(*arguments, long) : __builtin_va_arg(*arguments, int);
        emit_number(output, how, kind, value < 0 ? -(unsigned long)value : value, value < 0);
    } else if (is_plain && (kind == 'u' || kind == 'x' || kind == 'X' || kind == 'o')) {
        size_t value = how->is_long ? __builtin_va_arg(*arguments, size_t) : __builtin_va_arg(*arguments, unsigned);
        emit_number(output, how, kind, value, false);
    } else {
        rmc__refuse("`sprintf` is given a conversion that the explorer does not have");
    }
}

static int format_into(char *text, size_t capacity, const char *format, __builtin_va_list given) {
    struct output output = {text, capacity};
    __builtin_va_list arguments;
    __builtin_va_copy(arguments, given);
    for (; *format; format++) {
        if (*format != '%') {
            emit(&output, *format, 1);
            continue;
        }
        struct conversion how = {.precision = -1};
        format = read_conversion(format + 1, &how, &arguments);
        convert(&output, &how, *format, &arguments);
    }
    __builtin_va_end(arguments);
    if (capacity > 0)
        text[output.length < capacity ? output.length : capacity - 1] = 0;
    return output.length;
}

int vsnprintf(char *text, size_t capacity, const char *format, __builtin_va_list arguments) {
    return format_into(text, capacity, format, arguments);
}

int vsprintf(char *text, const char *format, __builtin_va_list arguments) {
    return format_into(text, -1UL, format, arguments);
}

int snprintf(char *text, size_t capacity, const char *format, ...) {
    __builtin_va_list arguments;
    __builtin_va_start(arguments, format);
    int length = format_into(text, capacity, format, arguments);
    __builtin_va_end(arguments);
    return length;
}

int sprintf(char *text, const char *format, ...) {
    __builtin_va_list arguments;
    __builtin_va_start(arguments, format);
    int length = format_into(text, -1UL, format, arguments);
    __builtin_va_end(arguments);
    return length;
}
