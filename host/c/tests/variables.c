/* Variables, their traces and their links. */
#include "check.h"

TEST(flags_append_and_report) {
    Tcl_SetVar2(interp, "a", "k", "x y", TCL_LIST_ELEMENT);
    Tcl_SetVar(interp, "a(k)", "z", TCL_LIST_ELEMENT | TCL_APPEND_VALUE);
    SAME(Tcl_SetVar(interp, "a(k)", "!", TCL_APPEND_VALUE), "{x y} z!");
    CHECK(Tcl_GetVar(interp, "a", 0) == NULL);
    RESULT("");
    CHECK(Tcl_SetVar(interp, "a", "1", TCL_LEAVE_ERR_MSG) == NULL);
    RESULT("can't set \"a\": variable is array");
    CHECK(Tcl_UnsetVar2(interp, "a", "k", 0) == TCL_OK && Tcl_UnsetVar(interp, "a(k)", 0) == TCL_ERROR);
}

TEST(a_string_lasts_as_long_as_its_variable) {
    const char *seen[100];
    char name[16];
    RUN("for {set i 0} {$i < 100} {incr i} {set v$i [expr {$i * 2}]}");
    for (int i = 0; i < 100; i++) {
        snprintf(name, sizeof name, "v%d", i);
        seen[i] = Tcl_GetVar(interp, name, 0);
    }
    GIVES("expr {$v3 + $v99}", "204");
    SAME(seen[3], "6");
}

COMMAND(scopes) {
    record((ClientData)Tcl_GetVar(interp, "x", 0));
    record((ClientData)Tcl_GetVar(interp, "x", TCL_NAMESPACE_ONLY));
    record((ClientData)Tcl_GetVar(interp, "x", TCL_GLOBAL_ONLY));
    return Tcl_UpVar(interp, "#0", "x", "linked", 0);
}

TEST(flags_choose_the_scope) {
    Tcl_CreateObjCommand(interp, "scopes", scopes, NULL, NULL);
    GIVES("set x top; namespace eval n {variable x own}; apply {{} {set x local; scopes; set linked} n}", "top");
    EVENTS("local own top");
}

static char *observe(ClientData refusal, UNUSED Tcl_Interp *interp, const char *name, const char *key, int flags) {
    char text[64];
    snprintf(text, sizeof text, "%s(%s)%s%s%s%s%s", name, key ? key : "", flags & TCL_TRACE_READS ? "r" : "",
             flags & TCL_TRACE_WRITES ? "w" : "", flags & TCL_TRACE_UNSETS ? "u" : "",
             flags & TCL_TRACE_DESTROYED ? "d" : "", flags & TCL_INTERP_DESTROYED ? "i" : "");
    record(text);
    return refusal;
}

TEST(a_trace_hears_of_each_access) {
    int all = TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS;
    static char refusal[] = "not now";
    Tcl_TraceVar(interp, "a", all, observe, NULL);
    RUN("set a(k) 1; set a(k); unset a(k); unset a; set a 1");
    EVENTS("a(k)w a(k)r a(k)u a()ud");
    Tcl_TraceVar(interp, "a", TCL_TRACE_WRITES, observe, refusal);
    CHECK(Tcl_VarTraceInfo(interp, "a", 0, observe, NULL) == refusal);
    FAILS("set a 2", "can't set \"a\": not now");
    Tcl_UntraceVar(interp, "a", TCL_TRACE_WRITES, observe, refusal);
    RUN("set a 3");
    EVENTS("a()w");

    interp = Tcl_CreateInterp();
    Tcl_TraceVar(interp, "last", TCL_TRACE_UNSETS, observe, NULL);
    Tcl_DeleteInterp(interp);
    EVENTS("::last()udi");
}

TEST(a_link_keeps_two_variables_alike) {
    static int count = 1, limit = 5;
    static unsigned char level;
    static double ratio;
    static char *name;
    Tcl_LinkVar(interp, "count", (char *)&count, TCL_LINK_INT);
    Tcl_LinkVar(interp, "limit", (char *)&limit, TCL_LINK_INT | TCL_LINK_READ_ONLY);
    Tcl_LinkVar(interp, "level", (char *)&level, TCL_LINK_UCHAR);
    Tcl_LinkVar(interp, "ratio", (char *)&ratio, TCL_LINK_DOUBLE);
    Tcl_LinkVar(interp, "name", (char *)&name, TCL_LINK_STRING);
    count = 41;
    GIVES("list [incr count] $name [set name Ada] [set ratio 1e2]", "42 NULL Ada 1e2");
    CHECK(count == 42 && ratio == 100);
    SAME(name, "Ada");
    FAILS("set count many", "can't set \"count\": variable must have integer value");
    FAILS("set level 256", "can't set \"level\": variable must have unsigned char value");
    FAILS("set limit 6", "can't set \"limit\": linked variable is read-only");
    GIVES("unset count; list $count $limit", "42 5");
    RUN("trace add variable count write {apply {args {set ::seen $::count}}}");
    count = 7;
    Tcl_UpdateLinkedVar(interp, "count");
    Tcl_UnlinkVar(interp, "count");
    GIVES("list $seen [set count free]", "7 free");
    Tcl_UnlinkVar(interp, "name");
    ckfree(name);
}

TESTS(flags_append_and_report, a_string_lasts_as_long_as_its_variable, flags_choose_the_scope,
      a_trace_hears_of_each_access, a_link_keeps_two_variables_alike)
