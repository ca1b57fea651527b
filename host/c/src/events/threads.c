/* The start and the end of a thread. pthread_exit unwinds the stack, so no frame of Rust's may be on it. */
#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

void tclave_c_begin_thread(void);
void tclave_c_finalize_thread(void);

struct start {
    void (*run)(void *);
    void *data;
};

static void *begin(void *boxed) {
    struct start start = *(struct start *)boxed;
    free(boxed);
    tclave_c_begin_thread();
    start.run(start.data);
    return NULL;
}

int tclave_c_start_thread(pthread_t *thread, const pthread_attr_t *attributes, void (*run)(void *), void *data) {
    struct start *start = malloc(sizeof *start);
    if (!start) return ENOMEM;
    *start = (struct start){run, data};
    int error = pthread_create(thread, attributes, begin, start);
    if (error) free(start);
    return error;
}

void tclave_c_exit_thread(int status) {
    tclave_c_finalize_thread();
    pthread_exit((void *)(intptr_t)status);
}
