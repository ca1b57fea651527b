/* Times calls across the C API, and prints the nanoseconds that each kind takes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tcl.h>
#include <time.h>

static int add(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    long left, right;
    (void)data;
    if (objc != 3 || Tcl_GetLongFromObj(interp, objv[1], &left) != TCL_OK ||
        Tcl_GetLongFromObj(interp, objv[2], &right) != TCL_OK)
        return TCL_ERROR;
    Tcl_SetObjResult(interp, Tcl_NewLongObj(left + right));
    return TCL_OK;
}

static int length(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    size_t total = 0;
    (void)data;
    for (int i = 1; i < objc; i++) total += strlen(Tcl_GetString(objv[i]));
    Tcl_SetObjResult(interp, Tcl_NewLongObj((long)total));
    return TCL_OK;
}

static void check(Tcl_Interp *interp, int code) {
    if (code == TCL_OK) return;
    fprintf(stderr, "%s\n", Tcl_GetStringResult(interp));
    exit(1);
}

/* Calls a procedure with a number, and gives the number that it returns. */
static long call(Tcl_Interp *interp, Tcl_Obj *name, long number) {
    Tcl_Obj *words[] = {name, Tcl_NewLongObj(number)};
    Tcl_IncrRefCount(words[1]);
    check(interp, Tcl_EvalObjv(interp, 2, words, 0));
    Tcl_DecrRefCount(words[1]);
    check(interp, Tcl_GetLongFromObj(interp, Tcl_GetObjResult(interp), &number));
    return number;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: %s numbers|strings|procedure COUNT\n", argv[0]);
        return 2;
    }
    long count = atol(argv[2]), counted = 0;
    Tcl_FindExecutable(argv[0]);
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_CreateObjCommand(interp, "add", add, NULL, NULL);
    Tcl_CreateObjCommand(interp, "length", length, NULL, NULL);
    check(interp, Tcl_Eval(interp, "proc procedure {n} {expr {$n + 1}}\n"
                                   "proc numbers {n} {for {set i 0} {$i < $n} {set i [add $i 1]} {}; return $i}\n"
                                   "proc strings {n} {\n"
                                   "    for {set i 0} {$i < $n} {incr i} {length option {a few more words}}\n"
                                   "    return $i\n"
                                   "}"));
    Tcl_Obj *name = Tcl_NewStringObj(argv[1], -1);
    Tcl_IncrRefCount(name);
    double start = now();
    if (strcmp(argv[1], "procedure") == 0) {
        for (long i = 0; i < count; i++) counted = call(interp, name, counted);
    } else {
        counted = call(interp, name, count);
    }
    printf("%.1f\n", (now() - start) / (double)count);
    return counted != count;
}
