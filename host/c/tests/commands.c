/* Commands and their tokens, traces, namespaces, ensembles and non-recursive evaluation. */
#include "check.h"

COMMAND(count_words) {
    if (objc < 2) {
        Tcl_WrongNumArgs(interp, 1, objv, "word ?word ...?");
        return TCL_ERROR;
    }
    Tcl_SetObjResult(interp, Tcl_NewIntObj(objc - 1));
    return TCL_OK;
}

static int last_string(UNUSED ClientData data, Tcl_Interp *interp, int argc, const char *argv[]) {
    Tcl_AppendResult(interp, "<", argv[argc - 1], argv[argc] ? "?" : ">", NULL);
    return TCL_OK;
}

TEST(a_token_follows_its_command) {
    Tcl_Command token = Tcl_CreateObjCommand(interp, "box::count", count_words, "deleted", record);
    GIVES("rename box::count tally; tally a b", "2");
    SAME(Tcl_GetCommandName(interp, token), "tally");
    CHECK(Tcl_FindCommand(interp, "tally", NULL, 0) == token);
    FAILS("interp alias {} short {} tally; short", "wrong # args: should be \"short word ?word ...?\"");
    CHECK(Tcl_DeleteCommand(interp, "tally") == 0 && Tcl_DeleteCommand(interp, "tally") == -1);
    EVENTS("deleted");
}

TEST(any_command_can_be_called_through_its_info) {
    Tcl_CmdInfo info;
    const char *words[] = {"llength", "a b c", NULL};
    Tcl_CreateCommand(interp, "last", last_string, NULL, NULL);
    GIVES("last a b", "<b>");
    CHECK(Tcl_GetCommandInfo(interp, "last", &info) && !info.isNativeObjectProc && info.proc == last_string);
    CHECK(Tcl_GetCommandInfo(interp, "llength", &info) && info.isNativeObjectProc);
    SAME(info.namespacePtr->fullName, "::");
    Tcl_ResetResult(interp);
    CHECK(info.proc(info.clientData, interp, 2, words) == TCL_OK);
    RESULT("3");
    Tcl_CreateObjCommand(interp, "size", info.objProc, info.objClientData, NULL);
    GIVES("size {a b}", "2");
    RUN("proc greet {args} {return hello}");
    Tcl_GetCommandInfo(interp, "greet", &info);
    info.objProc = count_words;
    Tcl_SetCommandInfo(interp, "greet", &info);
    GIVES("greet a", "1");
}

static int refuse_two(UNUSED ClientData data, Tcl_Interp *interp, UNUSED int level, const char *text,
                      UNUSED Tcl_Command token, int objc, Tcl_Obj *const objv[]) {
    record((ClientData)text);
    if (strcmp(Tcl_GetString(objv[objc - 1]), "two") != 0) return TCL_OK;
    Tcl_SetResult(interp, "refused", TCL_STATIC);
    return TCL_ERROR;
}

static void renamed(UNUSED ClientData data, UNUSED Tcl_Interp *interp, const char *old, const char *new, int flags) {
    record((ClientData)old);
    record(flags & TCL_TRACE_DELETE ? "deleted" : (ClientData)new);
}

TEST(traces_see_calls_and_names) {
    Tcl_Trace trace = Tcl_CreateObjTrace(interp, 0, 0, refuse_two, "ended", record);
    FAILS("set x one; set y two", "refused");
    Tcl_DeleteTrace(interp, trace);
    EVENTS("set x one set y two ended");
    RUN("proc a {} {}");
    CHECK(Tcl_TraceCommand(interp, "a", TCL_TRACE_RENAME | TCL_TRACE_DELETE, renamed, events) == TCL_OK);
    CHECK(Tcl_CommandTraceInfo(interp, "a", 0, renamed, NULL) == events);
    RUN("rename a b; rename b {}");
    EVENTS("::a ::b ::b deleted");
}

TEST(a_namespace_is_a_structure) {
    Tcl_Namespace *inner = Tcl_CreateNamespace(interp, "outer::inner", "gone", record);
    SAME(inner->name, "inner");
    SAME(inner->parentPtr->fullName, "::outer");
    CHECK(Tcl_FindNamespace(interp, "inner", inner->parentPtr, 0) == inner);
    CHECK(Tcl_CreateNamespace(interp, "outer", NULL, NULL) == NULL);
    RESULT("can't create namespace \"outer\": already exists");
    Tcl_CreateObjCommand(interp, "outer::inner::count", count_words, NULL, NULL);
    CHECK(Tcl_Export(interp, inner, "c*", 0) == TCL_OK && Tcl_Import(interp, NULL, "outer::inner::*", 0) == TCL_OK);
    GIVES("count a", "1");
    Tcl_Command ensemble = Tcl_CreateEnsemble(interp, "::tool", inner, TCL_ENSEMBLE_PREFIX);
    GIVES("tool co a b", "2");
    CHECK(Tcl_IsEnsemble(ensemble));
    Tcl_SetEnsembleMappingDict(interp, ensemble, word("size ::llength"));
    GIVES("tool size {a b c}", "3");
    RUN("namespace delete outer");
    EVENTS("gone");
}

static int add(UNUSED ClientData data, UNUSED Tcl_Interp *interp, Tcl_Value *args, Tcl_Value *result) {
    result->type = TCL_DOUBLE;
    result->doubleValue = (double)args[0].intValue + args[1].doubleValue;
    return TCL_OK;
}

TEST(a_math_function_gets_its_types) {
    Tcl_ValueType kinds[] = {TCL_INT, TCL_DOUBLE};
    Tcl_CreateMathFunc(interp, "add", 2, kinds, add, NULL);
    GIVES("expr {add(1.9, 2)}", "3.0");
    FAILS("expr {add(1)}", "not enough arguments for math function \"add\"");
}

static int again(ClientData data[], Tcl_Interp *interp, int code) {
    size_t left = (size_t)data[1];
    if (code != TCL_OK || left == 0) return code;
    Tcl_NRAddCallback(interp, again, data[0], (ClientData)(left - 1), NULL, NULL);
    return Tcl_NREvalObj(interp, data[0], 0);
}

COMMAND(thrice) {
    Tcl_NRAddCallback(interp, again, objv[1], (ClientData)3, NULL, NULL);
    return TCL_OK;
}

COMMAND(thrice_from_c) { return Tcl_NRCallObjProc(interp, thrice, data, objc, objv); }

COMMAND(recursive) { return Tcl_EvalObjEx(interp, objv[1], 0); }

TEST(a_coroutine_yields_only_through_the_trampoline) {
    Tcl_NRCreateCommand(interp, "thrice", thrice_from_c, thrice, NULL, NULL);
    Tcl_CreateObjCommand(interp, "thrice_from_c", thrice_from_c, NULL, NULL);
    Tcl_CreateObjCommand(interp, "recursive", recursive, NULL, NULL);
    RUN("proc counter {n} {thrice {yield [incr n]}; return end}");
    GIVES("list [coroutine a counter 0] [coroutine b counter 10] [a] [b] [a] [a]", "1 11 2 12 3 end");
    GIVES("thrice_from_c {lappend all x}", "x x x");
    FAILS("thrice {error stop}", "stop");
    FAILS("coroutine c recursive yield", "cannot yield: C stack busy");
}

TESTS(a_token_follows_its_command, any_command_can_be_called_through_its_info, traces_see_calls_and_names,
      a_namespace_is_a_structure, a_math_function_gets_its_types, a_coroutine_yields_only_through_the_trampoline)
