/* The ABI of Tclave's native plugins. A plugin links to nothing: the host passes a table of functions. */

#ifndef TCLAVE_H
#define TCLAVE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TCLAVE_ABI_VERSION 1

#define TCLAVE_OK 0
#define TCLAVE_ERROR 1

/* Names a value until the present call returns. The arguments of a command are 0 to argc - 1.
 * A function that cannot make a value gives TCLAVE_NONE, and whatever is given that fails. */
typedef size_t tclave_value;
#define TCLAVE_NONE SIZE_MAX

typedef struct tclave_api tclave_api;

/* One call from the host. It is valid on its own thread, until that call returns. */
typedef struct tclave_call {
    const tclave_api *api;
} tclave_call;

/* state is what init gave for this interpreter, and data what create_command was given. */
typedef int (*tclave_command)(tclave_call *call, void *state, void *data, size_t argc);

/* A function that returns TCLAVE_ERROR has recorded why, so a command can pass that on as it is.
 * Text is UTF-8. Pointers that the host gives out last until the call returns. */
struct tclave_api {
    /* sizeof(tclave_api) in the host. Within one ABI version, functions are only ever appended. */
    size_t size;

    int (*create_command)(tclave_call *call, const char *name, size_t length, tclave_command run, void *data);

    /* The text is also followed by a zero byte. */
    int (*get_string)(tclave_call *call, tclave_value value, const char **text, size_t *length);
    int (*get_bytes)(tclave_call *call, tclave_value value, const uint8_t **bytes, size_t *length);
    int (*get_int)(tclave_call *call, tclave_value value, int64_t *number);
    int (*get_double)(tclave_call *call, tclave_value value, double *number);
    /* The elements are the values first to first + count - 1. */
    int (*get_list)(tclave_call *call, tclave_value value, tclave_value *first, size_t *count);

    tclave_value (*new_string)(tclave_call *call, const char *text, size_t length);
    tclave_value (*new_bytes)(tclave_call *call, const uint8_t *bytes, size_t length);
    tclave_value (*new_int)(tclave_call *call, int64_t number);
    tclave_value (*new_double)(tclave_call *call, double number);
    tclave_value (*new_list)(tclave_call *call, const tclave_value *items, size_t count);

    int (*set_result)(tclave_call *call, tclave_value value);
    /* These two always return TCLAVE_ERROR. usage is like "word ?limit?". */
    int (*fail)(tclave_call *call, const char *message, size_t length);
    int (*wrong_args)(tclave_call *call, const char *usage, size_t length);

    /* Calls a command, such as a service, at level 0. It may call back into the plugin. */
    tclave_value (*invoke)(tclave_call *call, const tclave_value *words, size_t count);
    /* Fails once the call has passed a limit or been cancelled. A long loop should ask. */
    int (*check)(tclave_call *call);
};

typedef struct tclave_descriptor {
    /* TCLAVE_ABI_VERSION. It is the first field in every version. */
    uint32_t abi_version;
    const char *name;
    /* Called once for each interpreter, to create commands and state. Interpreters may be on any threads. */
    int (*init)(tclave_call *call, void **state);
    /* Called once for each init that succeeded, after the last command has ended. It may be NULL. */
    void (*drop)(void *state);
} tclave_descriptor;

/* The one symbol that a plugin exports. */
__attribute__((visibility("default"))) const tclave_descriptor *tclave_plugin(void);

#ifdef __cplusplus
}
#endif

#endif
