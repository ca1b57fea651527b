/* A C program that hosts sandboxed plugins, with nothing but Tcl's usual API.
 *
 *     host/c/install ~/.local
 *     cc examples/c-host/main.c -o c-host $(PKG_CONFIG_PATH=~/.local/lib/pkgconfig pkg-config --cflags --libs tcl)
 *     ./c-host examples/c-host/plugins
 */
#include <stdio.h>
#include <tcl.h>

/* The service `log`, which is all that a plugin can reach. Its first argument is the plugin's name. */
static int log_line(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    if (objc != 3) {
        Tcl_WrongNumArgs(interp, 2, objv, "line");
        return TCL_ERROR;
    }
    printf("[%s] %s\n", Tcl_GetString(objv[1]), Tcl_GetString(objv[2]));
    return TCL_OK;
}

/* Calls a command with these words, which need no quoting. */
static int call(Tcl_Interp *interp, const char *const *words) {
    Tcl_Obj *command = Tcl_NewObj();
    for (; *words; words++) Tcl_ListObjAppendElement(NULL, command, Tcl_NewStringObj(*words, -1));
    return Tcl_EvalObjEx(interp, command, TCL_EVAL_GLOBAL);
}

#define CALL(interp, ...) call(interp, (const char *[]){__VA_ARGS__, NULL})

int main(int argc, char **argv) {
    const char *names[] = {"polite", "prying", "runaway"};
    if (argc != 2) {
        fprintf(stderr, "usage: %s FOLDER-OF-PLUGINS\n", argv[0]);
        return 2;
    }
    Tcl_FindExecutable(argv[0]);
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_CreateObjCommand(interp, "log_line", log_line, NULL, NULL);
    if (Tcl_Init(interp) != TCL_OK || !Tcl_PkgRequire(interp, "tclave", NULL, 0) ||
        CALL(interp, "plugin", "service", "log", "log_line") != TCL_OK ||
        CALL(interp, "plugin", "loadall", argv[1]) != TCL_OK) {
        fprintf(stderr, "%s\n", Tcl_GetStringResult(interp));
        return 1;
    }
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        int code = CALL(interp, "plugin", "call", names[i], "greet", "Ada");
        printf("%s%s: %s\n", names[i], code == TCL_OK ? "" : " failed", Tcl_GetStringResult(interp));
    }
    Tcl_DeleteInterp(interp);
    Tcl_Finalize();
    return 0;
}
