/* A shell of an application's own, which `run` gives scripts to. */
#include <stdio.h>
#include <stdlib.h>
#include <tcl.h>

static Tcl_Interp *kept;

static void say(ClientData text) { puts(text); }

/* Static destructors and atexit run after a thread's own state would have been destroyed. */
static void use_tcl_late(void) {
    Tcl_Eval(kept, "update; string toupper late");
    puts(Tcl_GetStringResult(kept));
}

static int start(Tcl_Interp *interp) {
    Tcl_CreateExitHandler(say, "goodbye");
    kept = interp;
    atexit(use_tcl_late);
    Tcl_SetVar(interp, "application", "shell", TCL_GLOBAL_ONLY);
    return Tcl_Init(interp);
}

int main(int argc, char **argv) {
    Tcl_Main(argc, argv, start);
    return 99;
}
