/* The variadic functions. Each only hands its va_list to Rust, which takes the arguments one by one. */
#include <stdarg.h>

int tclave_c_int(va_list *list) { return va_arg(*list, int); }
long tclave_c_long(va_list *list) { return va_arg(*list, long); }
double tclave_c_double(va_list *list) { return va_arg(*list, double); }
void *tclave_c_pointer(va_list *list) { return va_arg(*list, void *); }

/* Defines both forms of a function with one fixed argument. A void function's answer is ignored. */
#define VARIADIC(name)                                      \
    void *tclave_c_##name##_with(void *first, va_list *);   \
    void *tclave_c_##name##_va(void *first, va_list list) { \
        va_list copy;                                       \
        va_copy(copy, list);                                \
        void *answer = tclave_c_##name##_with(first, &copy); \
        va_end(copy);                                       \
        return answer;                                      \
    }                                                       \
    void *tclave_c_##name(void *first, ...) {               \
        va_list list;                                       \
        va_start(list, first);                              \
        void *answer = tclave_c_##name##_with(first, &list); \
        va_end(list);                                       \
        return answer;                                      \
    }

VARIADIC(append_result)
VARIADIC(append_strings)
VARIADIC(set_error_code)
VARIADIC(var_eval)
VARIADIC(printf)
VARIADIC(panic)
VARIADIC(init_numbers)
VARIADIC(clear_numbers)

void tclave_c_append_printf_with(void *obj, const char *format, va_list *);

void tclave_c_append_printf(void *obj, const char *format, ...) {
    va_list list;
    va_start(list, format);
    tclave_c_append_printf_with(obj, format, &list);
    va_end(list);
}
