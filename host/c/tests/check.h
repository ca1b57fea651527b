/* What the tests share. Each must pass on Tcl's own library too, which shows that it expects the right thing. */
#define TCL_THREADS 1
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tcl.h>

static int failures;

/* What callbacks have recorded, as a list. */
static char events[4096];

#define CHECK(condition) check_text(__FILE__, __LINE__, #condition, (condition) ? "true" : "false", "true")
#define SAME(actual, expected) check_text(__FILE__, __LINE__, #actual, actual, expected)
#define RESULT(expected) SAME(Tcl_GetStringResult(interp), expected)
#define GIVES(script, expected) check_script(__FILE__, __LINE__, interp, script, TCL_OK, expected)
#define FAILS(script, expected) check_script(__FILE__, __LINE__, interp, script, TCL_ERROR, expected)
#define RUN(script) check_script(__FILE__, __LINE__, interp, script, TCL_OK, NULL)
#define EVENTS(expected) (SAME(events, expected), (void)(events[0] = 0))

#define UNUSED __attribute__((unused))
#define TEST(name) static void name(UNUSED Tcl_Interp *interp)
#define COMMAND(name) \
    static int name(UNUSED ClientData data, UNUSED Tcl_Interp *interp, UNUSED int objc, UNUSED Tcl_Obj *const objv[])

/* Runs each test in an interpreter of its own. */
#define TESTS(...)                                                 \
    int main(UNUSED int argc, char **argv) {                       \
        void (*const tests[])(Tcl_Interp *) = {__VA_ARGS__};       \
        Tcl_FindExecutable(argv[0]);                               \
        for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) { \
            Tcl_Interp *interp = Tcl_CreateInterp();               \
            events[0] = 0;                                         \
            tests[i](interp);                                      \
            Tcl_DeleteInterp(interp);                              \
        }                                                          \
        Tcl_Finalize();                                            \
        return failures != 0;                                      \
    }

static inline void check_text(const char *file, int line, const char *what, const char *actual, const char *expected) {
    if (actual && strcmp(actual, expected) == 0) return;
    fprintf(stderr, "%s:%d: %s\n  expected: %s\n  actual:   %s\n", file, line, what, expected, actual ? actual : "NULL");
    failures++;
}

static inline void check_script(const char *file, int line, Tcl_Interp *interp, const char *script, int code,
                                const char *expected) {
    int actual = Tcl_EvalEx(interp, script, -1, 0);
    if (actual != code) {
        fprintf(stderr, "%s:%d: %s\n  gave code %d: %s\n", file, line, script, actual, Tcl_GetStringResult(interp));
        failures++;
    } else if (expected) {
        check_text(file, line, script, Tcl_GetStringResult(interp), expected);
    }
}

static inline void record(ClientData text) {
    size_t used = strlen(events);
    snprintf(events + used, sizeof events - used, "%s%s", used ? " " : "", (const char *)text);
}

static inline int record_command(UNUSED ClientData data, UNUSED Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    for (int i = 1; i < objc; i++) record(Tcl_GetString(objv[i]));
    return TCL_OK;
}

static inline Tcl_Obj *word(const char *text) { return Tcl_NewStringObj(text, -1); }

static inline Tcl_Obj *held(Tcl_Obj *obj) {
    Tcl_IncrRefCount(obj);
    return obj;
}

/* The text of a new object, which the interpreter then frees. */
static inline const char *shown(Tcl_Interp *interp, Tcl_Obj *obj) {
    if (obj) Tcl_SetObjResult(interp, obj);
    return Tcl_GetStringResult(interp);
}
