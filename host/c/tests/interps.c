/* Evaluation, errors, children, limits, packages, and the deletion of an interpreter. */
#include <errno.h>

#include "check.h"

COMMAND(evaluate) { return Tcl_EvalObjv(interp, objc - 1, objv + 1, (int)(size_t)data); }

TEST(flags_choose_where_a_command_is_found_and_run) {
    Tcl_CreateObjCommand(interp, "here", evaluate, NULL, NULL);
    Tcl_CreateObjCommand(interp, "top", evaluate, (ClientData)TCL_EVAL_GLOBAL, NULL);
    Tcl_CreateObjCommand(interp, "invoke", evaluate, (ClientData)TCL_EVAL_INVOKE, NULL);
    RUN("set x 0; proc who {} {list outer [uplevel 1 set x]}");
    RUN("namespace eval n {proc who {} {list inner [uplevel 1 set x]}; proc run {how} {set x 1; $how who}}");
    GIVES("lmap how {here top invoke} {n::run $how}", "{inner 1} {outer 0} {outer 1}");
}

TEST(only_errors_leave_the_outermost_script) {
    GIVES("return early; error late", "early");
    FAILS("break", "invoked \"break\" outside of a loop");
    Tcl_AllowExceptions(interp);
    CHECK(Tcl_Eval(interp, "break") == TCL_BREAK);
    CHECK(Tcl_VarEval(interp, "string ", "length", " abc", NULL) == TCL_OK);
    RESULT("3");
}

TEST(expressions_and_substitutions_give_c_values) {
    long whole;
    int truth;
    Tcl_Obj *text = held(word("$x [set x]"));
    Tcl_SetVar(interp, "x", "7", 0);
    CHECK(Tcl_ExprLong(interp, "$x / 2.0", &whole) == TCL_OK && whole == 3);
    CHECK(Tcl_ExprBoolean(interp, "$x > 9", &truth) == TCL_OK && !truth);
    CHECK(Tcl_ExprLong(interp, "{a}", &whole) == TCL_ERROR);
    SAME(shown(interp, Tcl_SubstObj(interp, text, TCL_SUBST_VARIABLES)), "7 [set x]");
    Tcl_DecrRefCount(text);
}

COMMAND(fail) {
    Tcl_SetErrno(ENOENT);
    Tcl_AppendResult(interp, "no luck: ", Tcl_PosixError(interp), NULL);
    Tcl_AddErrorInfo(interp, "\n    (a note)");
    return TCL_ERROR;
}

COMMAND(with_options) {
    Tcl_SetObjResult(interp, word("given"));
    return Tcl_SetReturnOptions(interp, objv[1]);
}

TEST(an_error_carries_its_code_and_its_trace) {
    Tcl_CreateObjCommand(interp, "fail", fail, NULL, NULL);
    FAILS("\nfail now", "no luck: no such file or directory");
    CHECK(Tcl_GetErrorLine(interp) == 2);
    Tcl_InterpState saved = Tcl_SaveInterpState(interp, TCL_ERROR);
    RUN("catch {error other}");
    CHECK(Tcl_RestoreInterpState(interp, saved) == TCL_ERROR);
    Tcl_SetVar2Ex(interp, "options", NULL, Tcl_GetReturnOptions(interp, TCL_ERROR), 0);
    GIVES("dict get $options -errorcode", "POSIX ENOENT {no such file or directory}");
    GIVES("dict get $options -errorinfo",
          "no luck: no such file or directory\n    (a note)\n    invoked from within\n\"fail now\"");
    Tcl_CreateObjCommand(interp, "with", with_options, NULL, NULL);
    GIVES("proc p {} {with {-code error -errorcode {A B}}; return late}; list [catch p m] $m $errorCode", "1 given {A B}");
}

TEST(a_sandbox_reaches_c_only_through_an_alias) {
    Tcl_Interp *parent = interp, *target;
    const char *command, *prefix[] = {"from child"};
    Tcl_CreateObjCommand(parent, "record", record_command, NULL, NULL);
    interp = Tcl_CreateSlave(parent, "child", 1);
    CHECK(Tcl_IsSafe(interp) && Tcl_GetMaster(interp) == parent && Tcl_GetSlave(parent, "child") == interp);
    FAILS("record x", "invalid command name \"record\"");
    CHECK(Tcl_CreateAlias(interp, "tell", parent, "record", 1, prefix) == TCL_OK);
    RUN("tell hello");
    EVENTS("from child hello");
    CHECK(Tcl_GetAliasObj(interp, "tell", &target, &command, NULL, NULL) == TCL_OK && target == parent);
    SAME(command, "record");
    CHECK(Tcl_HideCommand(interp, "tell", "kept") == TCL_OK);
    FAILS("tell again", "invalid command name \"tell\"");
}

TEST(an_interpreter_can_be_made_safe) {
    CHECK(Tcl_MakeSafe(interp) == TCL_OK && Tcl_IsSafe(interp));
    FAILS("exec true", "invalid command name \"exec\"");
    FAILS("puts x", "can not find channel named \"stdout\"");
    GIVES("list [info exists env] [catch {file exists .}] [catch {tcl::file::exists .}] [interp issafe]", "0 1 1 1");
}

TEST(an_alias_can_join_two_roots) {
    Tcl_Interp *other = Tcl_CreateInterp();
    Tcl_CreateAlias(interp, "there", other, "set", 0, NULL);
    RUN("there x 5");
    SAME(Tcl_GetVar(other, "x", 0), "5");
    Tcl_DeleteInterp(other);
    FAILS("there x", "invalid command name \"there\"");
}

static void raise_once(ClientData has_raised, Tcl_Interp *interp) {
    record("reached");
    if (!(*(int *)has_raised)++) Tcl_LimitSetCommands(interp, Tcl_LimitGetCommands(interp) + 100);
}

TEST(limits_end_a_loop) {
    static int has_raised;
    Tcl_Time soon;
    Tcl_Interp *parent = interp;
    interp = Tcl_CreateSlave(parent, "counted", 1);
    Tcl_LimitSetCommands(interp, 1000);
    Tcl_LimitAddHandler(interp, TCL_LIMIT_COMMANDS, raise_once, &has_raised, NULL);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_COMMANDS);
    FAILS("proc step {} {}; while 1 step", "command count limit exceeded");
    CHECK(has_raised >= 2 && Tcl_LimitTypeExceeded(interp, TCL_LIMIT_COMMANDS));
    Tcl_LimitTypeReset(interp, TCL_LIMIT_COMMANDS);
    CHECK(!Tcl_LimitExceeded(interp));
    Tcl_GetTime(&soon);
    Tcl_LimitSetTime(interp, &soon);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
    FAILS("while 1 {catch step}", "time limit exceeded");
}

COMMAND(cancel) { return Tcl_CancelEval(interp, NULL, NULL, TCL_CANCEL_UNWIND); }

TEST(a_cancellation_unwinds) {
    Tcl_CreateObjCommand(interp, "cancel", cancel, NULL, NULL);
    FAILS("catch {cancel; while 1 {}}; while 1 {}", "eval unwound");
}

static int start_tools(Tcl_Interp *interp) { return Tcl_PkgProvideEx(interp, "tools", "1.2", events); }

TEST(a_package_offers_its_table) {
    void *table = NULL;
    Tcl_StaticPackage(NULL, "Tools", start_tools, NULL);
    CHECK(Tcl_PkgPresent(interp, "tools", NULL, 0) == NULL);
    RUN("package ifneeded tools 1.2 {load {} Tools}");
    SAME(Tcl_PkgRequireEx(interp, "tools", "1", 0, &table), "1.2");
    CHECK(table == events);
    CHECK(Tcl_PkgRequire(interp, "tools", "1.1", 1) == NULL);
    GIVES("info loaded {}", "{{} Tools}");
    FAILS("load {} Tools [interp create -safe]", "can't use package in a safe interpreter: no Tools_SafeInit procedure");
}

static void record_deletion(ClientData text, Tcl_Interp *interp) { record(Tcl_InterpDeleted(interp) ? text : "alive"); }

COMMAND(self_destruct) {
    Tcl_DeleteInterp(interp);
    return TCL_OK;
}

TEST(deletion_waits_for_the_last_release) {
    interp = Tcl_CreateInterp();
    Tcl_SetAssocData(interp, "key", record_deletion, "data");
    Tcl_CreateObjCommand(interp, "command", record_command, "command", record);
    SAME(Tcl_GetAssocData(interp, "key", NULL), "data");
    Tcl_Preserve(interp);
    Tcl_DeleteInterp(interp);
    FAILS("set x 1", "attempt to call eval in deleted interpreter");
    EVENTS("");
    Tcl_Release(interp);
    EVENTS("command data");

    interp = Tcl_CreateInterp();
    Tcl_CreateObjCommand(interp, "die", self_destruct, NULL, NULL);
    Tcl_Preserve(interp);
    FAILS("die; set x 1", "attempt to call eval in deleted interpreter");
    Tcl_Release(interp);
}

TESTS(flags_choose_where_a_command_is_found_and_run, only_errors_leave_the_outermost_script,
      expressions_and_substitutions_give_c_values, an_error_carries_its_code_and_its_trace,
      a_sandbox_reaches_c_only_through_an_alias, an_interpreter_can_be_made_safe, an_alias_can_join_two_roots,
      limits_end_a_loop, a_cancellation_unwinds,
      a_package_offers_its_table, deletion_waits_for_the_last_release)
