/* Objects of the built-in types, and of an application's own. */
#include "check.h"

static const char *type_of(const Tcl_Obj *obj) { return obj->typePtr ? obj->typePtr->name : "text"; }

COMMAND(types) {
    for (int i = 1; i < objc; i++) Tcl_AppendElement(interp, type_of(objv[i]));
    return TCL_OK;
}

COMMAND(as_int) {
    int number;
    if (Tcl_GetIntFromObj(interp, objv[1], &number) != TCL_OK) return TCL_ERROR;
    Tcl_SetObjResult(interp, Tcl_NewIntObj(number + 1));
    return TCL_OK;
}

TEST(a_type_says_what_a_value_was_made_as) {
    Tcl_CreateObjCommand(interp, "as_int", as_int, NULL, NULL);
    Tcl_CreateObjCommand(interp, "types", types, NULL, NULL);
    GIVES("types [expr {6 * 7}] [expr {5 / 2.0}] [expr {2 ** 70}]", "int double bignum");
    GIVES("types [list a b] [dict create a b] [binary format c 1]", "list dict bytearray");
    GIVES("types 90210 007 1.0 1e3 [lindex [split 12,34 ,] 0]", "text text text text text");
    GIVES("list [as_int 12] [as_int 12] [types [lindex [split 12,34 ,] 0]]", "13 13 text");
    RUN("binary format c* {0 255}");
    CHECK(Tcl_GetObjResult(interp)->bytes == NULL);
    CHECK(Tcl_GetObjResult(interp)->typePtr == Tcl_GetObjType("bytearray"));
}

TEST(numbers_convert_or_say_why_not) {
    int small;
    double real;
    Tcl_WideInt wide;
    Tcl_Obj *obj = held(word(" 0x10 "));
    CHECK(Tcl_GetIntFromObj(interp, obj, &small) == TCL_OK && small == 16);
    SAME(Tcl_GetString(obj), " 0x10 ");
    Tcl_SetWideIntObj(obj, 1LL << 40);
    CHECK(Tcl_GetWideIntFromObj(interp, obj, &wide) == TCL_OK && wide == 1LL << 40);
    CHECK(Tcl_GetIntFromObj(interp, obj, &small) == TCL_ERROR);
    RESULT("integer value too large to represent");
    Tcl_SetDoubleObj(obj, 2);
    SAME(Tcl_GetString(obj), "2.0");
    CHECK(Tcl_GetIntFromObj(interp, obj, &small) == TCL_ERROR);
    RESULT("expected integer but got \"2.0\"");
    Tcl_SetStringObj(obj, "yes", -1);
    CHECK(Tcl_GetBooleanFromObj(NULL, obj, &small) == TCL_OK && small == 1);
    CHECK(Tcl_GetDoubleFromObj(NULL, obj, &real) == TCL_ERROR);
    CHECK(Tcl_GetBoolean(interp, "2", &small) == TCL_ERROR);
    RESULT("expected boolean value but got \"2\"");
    CHECK(Tcl_GetDouble(interp, "1e3", &real) == TCL_OK && real == 1000);
    Tcl_DecrRefCount(obj);
}

TEST(strings_grow_and_shrink) {
    Tcl_Obj *obj = held(word("caf\xc3\xa9"));
    Tcl_AppendObjToObj(obj, obj);
    CHECK(Tcl_GetCharLength(obj) == 8 && Tcl_GetUniChar(obj, 3) == 0xe9);
    SAME(shown(interp, Tcl_GetRange(obj, 3, 4)), "\xc3\xa9" "c");
    Tcl_SetObjLength(obj, 3);
    Tcl_AppendStringsToObj(obj, "-", "x", NULL);
    Tcl_AppendLimitedToObj(obj, "abcdefghij", -1, 6, NULL);
    Tcl_AppendPrintfToObj(obj, " %.2s %04d %ld %.1f %c", "abc", 7, 1L << 33, 0.25 * 6, 'z');
    SAME(Tcl_GetString(obj), "caf-xabc... ab 0007 8589934592 1.5 z");
    SAME(shown(interp, Tcl_Format(interp, "<%.3s>", 1, &obj)), "<caf>");
    CHECK(Tcl_Format(interp, "%d", 0, NULL) == NULL);
    RESULT("not enough arguments for all format specifiers");
    Tcl_DecrRefCount(obj);
}

TEST(a_null_character_takes_two_bytes) {
    GIVES("format a%cb 0", "a\xc0\x80" "b");
    Tcl_SetVar(interp, "x", "\xc0\x80", 0);
    GIVES("scan $x %c", "0");
}

TEST(a_byte_array_can_be_filled_in_place) {
    Tcl_Obj *obj = Tcl_NewByteArrayObj(NULL, 0);
    memcpy(Tcl_SetByteArrayLength(obj, 3), "\0\x80\xff", 3);
    Tcl_SetVar2Ex(interp, "x", NULL, obj, 0);
    GIVES("binary encode hex $x", "0080ff");
}

TEST(a_list_holds_its_elements) {
    int count;
    Tcl_Obj **items, *item, *first = word("a b"), *list = held(Tcl_NewListObj(1, &first));
    Tcl_ListObjAppendElement(interp, list, Tcl_NewIntObj(2));
    Tcl_ListObjAppendList(interp, list, list);
    CHECK(first->refCount == 2);
    item = word("new");
    Tcl_ListObjReplace(interp, list, 1, 2, 1, &item);
    SAME(Tcl_GetString(list), "{a b} new 2");
    CHECK(Tcl_ListObjGetElements(interp, list, &count, &items) == TCL_OK && count == 3 && items[0] == first);
    CHECK(Tcl_ListObjIndex(interp, list, 3, &item) == TCL_OK && item == NULL);
    Tcl_SetStringObj(list, "a {b", -1);
    CHECK(Tcl_ListObjLength(interp, list, &count) == TCL_ERROR);
    RESULT("unmatched open brace in list");
    Tcl_DecrRefCount(list);
}

TEST(a_list_outlives_its_variable) {
    RUN("set x [list one [list two three]]");
    Tcl_Obj *inner, *list = held(Tcl_GetVar2Ex(interp, "x", NULL, 0));
    RUN("lappend x four; unset x");
    Tcl_ListObjIndex(interp, list, 1, &inner);
    SAME(Tcl_GetString(inner), "two three");
    SAME(Tcl_GetString(list), "one {two three}");
    Tcl_DecrRefCount(list);
}

TEST(a_dictionary_keeps_its_order) {
    int is_done, size;
    Tcl_DictSearch search;
    Tcl_Obj *key, *value, *dict = held(word("b 1 a {x 2}")), *path[] = {held(word("a")), held(word("y"))};
    CHECK(Tcl_DictObjPutKeyList(interp, dict, 2, path, Tcl_NewIntObj(3)) == TCL_OK);
    Tcl_DictObjPut(interp, dict, path[1], word("last"));
    for (Tcl_DictObjFirst(interp, dict, &search, &key, &value, &is_done); !is_done;
         Tcl_DictObjNext(&search, &key, &value, &is_done))
        record(Tcl_GetString(key));
    Tcl_DictObjDone(&search);
    EVENTS("b a y");
    SAME(Tcl_GetString(dict), "b 1 a {x 2 y 3} y last");
    Tcl_DictObjRemove(interp, dict, path[0]);
    CHECK(Tcl_DictObjSize(interp, dict, &size) == TCL_OK && size == 2);
    CHECK(Tcl_DictObjGet(interp, dict, path[0], &value) == TCL_OK && value == NULL);
    CHECK(Tcl_DictObjRemoveKeyList(interp, dict, 2, path) == TCL_ERROR);
    RESULT("key \"a\" not known in dictionary");
    Tcl_DecrRefCount(path[0]);
    Tcl_DecrRefCount(path[1]);
    Tcl_DecrRefCount(dict);
}

TEST(a_word_is_found_by_its_start) {
    static const char *const names[] = {"read", "rename", "write", NULL};
    int index;
    Tcl_Obj *words[] = {held(word("file")), held(word("w"))};
    CHECK(Tcl_GetIndexFromObj(interp, words[1], names, "mode", 0, &index) == TCL_OK && index == 2);
    Tcl_WrongNumArgs(interp, 2, words, "name");
    RESULT("wrong # args: should be \"file write name\"");
    Tcl_SetStringObj(words[1], "re", -1);
    CHECK(Tcl_GetIndexFromObj(interp, words[1], names, "mode", 0, &index) == TCL_ERROR);
    RESULT("ambiguous mode \"re\": must be read, rename, or write");
    Tcl_DecrRefCount(words[0]);
    Tcl_DecrRefCount(words[1]);
}

static void free_point(UNUSED Tcl_Obj *obj) { record("freed"); }

static void print_point(Tcl_Obj *obj) {
    obj->bytes = ckalloc(32);
    obj->length = snprintf(obj->bytes, 32, "p%ld", obj->internalRep.longValue);
}

static int parse_point(Tcl_Interp *, Tcl_Obj *);
static const Tcl_ObjType point = {"point", free_point, NULL, print_point, parse_point};

static int parse_point(UNUSED Tcl_Interp *interp, Tcl_Obj *obj) {
    long number = atol(Tcl_GetString(obj) + 1);
    if (obj->typePtr && obj->typePtr->freeIntRepProc) obj->typePtr->freeIntRepProc(obj);
    obj->typePtr = &point;
    obj->internalRep.longValue = number;
    record("parsed");
    return TCL_OK;
}

COMMAND(next_point) {
    if (Tcl_ConvertToType(interp, objv[1], &point) != TCL_OK) return TCL_ERROR;
    Tcl_Obj *next = Tcl_DuplicateObj(objv[1]);
    next->internalRep.longValue++;
    Tcl_InvalidateStringRep(next);
    Tcl_SetObjResult(interp, next);
    return TCL_OK;
}

TEST(a_value_keeps_its_object) {
    Tcl_RegisterObjType(&point);
    CHECK(Tcl_GetObjType("point") == &point);
    Tcl_CreateObjCommand(interp, "next", next_point, NULL, NULL);
    Tcl_Obj *obj = word("p1");
    CHECK(Tcl_SetVar2Ex(interp, "x", NULL, obj, 0) == obj && obj->refCount == 1);
    RUN("set all [list [next $x] [next $x]]; set y [lindex $all 1]; lindex [list $x] 0");
    CHECK(Tcl_GetObjResult(interp) == obj);
    EVENTS("parsed");
    CHECK(Tcl_GetVar2Ex(interp, "y", NULL, 0)->internalRep.longValue == 2);
    GIVES("set y [next $y]", "p3");
    RUN("unset x y all");
    EVENTS("freed freed freed freed");
}

TESTS(a_type_says_what_a_value_was_made_as, numbers_convert_or_say_why_not, strings_grow_and_shrink,
      a_null_character_takes_two_bytes, a_byte_array_can_be_filled_in_place, a_list_holds_its_elements,
      a_list_outlives_its_variable, a_dictionary_keeps_its_order, a_word_is_found_by_its_start, a_value_keeps_its_object)
