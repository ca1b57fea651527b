/* An extension that reaches Tcl only through the stubs table. */
#include <tcl.h>

static int twice(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    int number;
    (void)data;
    if (objc != 2) {
        Tcl_WrongNumArgs(interp, 1, objv, "number");
        return TCL_ERROR;
    }
    if (Tcl_GetIntFromObj(interp, objv[1], &number) != TCL_OK) return TCL_ERROR;
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("%d", 2 * number));
    return TCL_OK;
}

int Sample_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6", 0)) return TCL_ERROR;
    Tcl_CreateObjCommand(interp, "twice", twice, NULL, NULL);
    return Tcl_PkgProvide(interp, "sample", "1.0");
}

int Sample_Unload(Tcl_Interp *interp, int flags) {
    (void)flags;
    return Tcl_DeleteCommand(interp, "twice");
}

/* This and the next entry point need what Tclave does not have. */
int Unfinished_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6", 0)) return TCL_ERROR;
    return Tcl_FSRegister(NULL, NULL);
}

struct private_table {
    int magic;
    void *hooks;
    int (*slots[4])(void);
};

int Prying_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6", 0)) return TCL_ERROR;
    return ((const struct private_table *)tclStubsPtr->hooks->tclIntStubs)->slots[3]();
}
