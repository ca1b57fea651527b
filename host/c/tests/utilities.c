/* Hash tables, dynamic strings, lists, characters, encodings, patterns, big integers, parsing and files. */
#include <errno.h>
#include <sys/stat.h>

#include "check.h"

#include <tclTomMath.h>

TEST(a_hash_table_finds_each_kind_of_key) {
    Tcl_HashTable table;
    Tcl_HashSearch search;
    int is_new, pair[2] = {0, 1};
    char name[8];
    Tcl_InitHashTable(&table, TCL_STRING_KEYS);
    for (int i = 0; i < 14; i++) {
        snprintf(name, sizeof name, "%c%d", 'a' + i, i);
        Tcl_CreateHashEntry(&table, name, &is_new);
    }
    Tcl_DeleteHashEntry(Tcl_FindHashEntry(&table, "c2"));
    for (Tcl_HashEntry *entry = Tcl_FirstHashEntry(&table, &search); entry; entry = Tcl_NextHashEntry(&search))
        record(Tcl_GetHashKey(&table, entry));
    EVENTS("e4 b1 j9 k10 g6 l11 d3 m12 a0 i8 n13 f5 h7");
    Tcl_DeleteHashTable(&table);

    Tcl_InitHashTable(&table, 2);
    for (; pair[0] < 1000; pair[0]++) Tcl_SetHashValue(Tcl_CreateHashEntry(&table, pair, &is_new), events + pair[0]);
    pair[0] = 500;
    CHECK(table.numEntries == 1000 && Tcl_GetHashValue(Tcl_FindHashEntry(&table, pair)) == events + 500);
    Tcl_DeleteHashTable(&table);

    Tcl_InitObjHashTable(&table);
    Tcl_Obj *same = held(word("7"));
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&table, Tcl_NewIntObj(7), &is_new);
    CHECK(Tcl_CreateHashEntry(&table, same, &is_new) == entry && !is_new);
    Tcl_DecrRefCount(same);
    Tcl_DeleteHashTable(&table);
}

TEST(a_dynamic_string_builds_a_list) {
    Tcl_DString text;
    Tcl_DStringInit(&text);
    Tcl_DStringAppendElement(&text, "#a");
    Tcl_DStringStartSublist(&text);
    Tcl_DStringAppendElement(&text, "b c");
    Tcl_DStringAppendElement(&text, "");
    Tcl_DStringEndSublist(&text);
    Tcl_DStringAppendElement(&text, "#{");
    SAME(Tcl_DStringValue(&text), "{#a} {{b c} {}} #\\{");
    for (int i = 0; i < 6; i++) Tcl_DStringAppend(&text, Tcl_DStringValue(&text), -1);
    CHECK(Tcl_DStringLength(&text) == 19 * 64);
    Tcl_DStringSetLength(&text, 4);
    Tcl_DStringResult(interp, &text);
    RESULT("{#a}");
}

TEST(lists_of_strings_split_and_merge) {
    int count, flags;
    const char **items;
    char quoted[32];
    CHECK(Tcl_SplitList(interp, " a {b c}  \"d\\te\" ", &count, &items) == TCL_OK && count == 3 && !items[3]);
    Tcl_SetResult(interp, Tcl_Merge(count, items), TCL_DYNAMIC);
    RESULT("a {b c} {d\te}");
    ckfree(items);
    int room = Tcl_ScanElement("a b", &flags);
    CHECK(Tcl_ConvertElement("a b", quoted, flags | TCL_DONT_USE_BRACES) <= room);
    SAME(quoted, "a\\ b");
    CHECK(Tcl_StringCaseMatch("Tcl", "t?[a-m]", 1) && !Tcl_StringMatch("Tcl", "t*"));
    CHECK(Tcl_CommandComplete("a {b}") && !Tcl_CommandComplete("a {b"));
}

TEST(characters_are_counted_and_changed) {
    char text[] = "\xc3\xa9t\xc3\xa9", bytes[TCL_UTF_MAX + 1] = "";
    int used;
    Tcl_UniChar unit = 0;
    CHECK(Tcl_NumUtfChars(text, -1) == 3 && Tcl_UtfAtIndex(text, 2) == text + 3);
    CHECK(Tcl_UtfToUniChar(text, &unit) == 2 && unit == 0xe9 && Tcl_UniCharToUpper(unit) == 0xc9);
    CHECK(Tcl_UtfPrev(text + 5, text) == text + 3 && Tcl_UtfFindLast(text, 0xe9) == text + 3);
    CHECK(Tcl_UtfToTitle(text) == 5 && Tcl_UtfNcasecmp(text, "\xc3\xa9T!", 2) == 0);
    SAME(text, "\xc3\x89t\xc3\xa9");
    CHECK(Tcl_UtfBackslash("\\u20acx", &used, bytes) == 3 && used == 6);
    SAME(bytes, "\xe2\x82\xac");
    CHECK(Tcl_UniCharIsAlpha(0xe9) && !Tcl_UniCharIsDigit('x') && !Tcl_UtfCharComplete(bytes, 2));
}

TEST(encodings_convert_a_piece_at_a_time) {
    Tcl_DString text;
    Tcl_EncodingState state;
    char out[8];
    int used, written;
    Tcl_Encoding latin = Tcl_GetEncoding(interp, "iso8859-1"), utf8 = Tcl_GetEncoding(interp, "utf-8");
    SAME(Tcl_ExternalToUtfDString(latin, "\xe9\0", 2, &text), "\xc3\xa9\xc0\x80");
    Tcl_DStringFree(&text);
    SAME(Tcl_UtfToExternalDString(latin, "\xc3\xa9\xe2\x82\xac", -1, &text), "\xe9?");
    Tcl_DStringFree(&text);
    CHECK(Tcl_ExternalToUtf(NULL, utf8, "a\xe2\x82", 3, TCL_ENCODING_START, &state, out, 8, &used, &written, NULL) ==
          TCL_CONVERT_MULTIBYTE && used == 1);
    CHECK(Tcl_UtfToExternal(NULL, latin, "abcdefghij", -1, 0, NULL, out, 8, &used, &written, NULL) == TCL_CONVERT_NOSPACE);
    SAME(out, "abcdefg");
    CHECK(Tcl_GetEncoding(interp, "none") == NULL);
    RESULT("unknown encoding \"none\"");
    Tcl_FreeEncoding(latin);
    Tcl_FreeEncoding(utf8);
}

TEST(a_pattern_reports_its_groups) {
    const char *text = "\xc3\xa9 key=42", *start, *end;
    Tcl_RegExpInfo info;
    Tcl_RegExp pattern = Tcl_RegExpCompile(interp, "(\\w+)=(\\d+)(x)?");
    CHECK(Tcl_RegExpExec(interp, pattern, text, text) == 1);
    Tcl_RegExpRange(pattern, 2, &start, &end);
    CHECK(start == text + 7 && end == text + 9);
    Tcl_Obj *source = held(word("K(E)")), *subject = held(word(text));
    pattern = Tcl_GetRegExpFromObj(interp, source, TCL_REG_ADVANCED | TCL_REG_NOCASE);
    CHECK(Tcl_RegExpExecObj(interp, pattern, subject, 1, -1, 0) == 1);
    Tcl_RegExpGetInfo(pattern, &info);
    CHECK(info.nsubs == 1 && info.matches[1].start == 2 && info.matches[1].end == 3);
    CHECK(Tcl_RegExpMatch(interp, "a", "(") == -1);
    Tcl_DecrRefCount(source);
    Tcl_DecrRefCount(subject);
}

TEST(big_integers_cross_both_ways) {
    mp_int number, other;
    RUN("expr {-(2 ** 100)}");
    CHECK(Tcl_GetBignumFromObj(interp, Tcl_GetObjResult(interp), &number) == TCL_OK);
    CHECK(number.sign == MP_NEG && number.used == 4 && number.dp[3] == 1 << 16 && mp_count_bits(&number) == 101);
    CHECK(mp_init(&other) == MP_OKAY && mp_read_radix(&other, "10000000000000001", 16) == MP_OKAY);
    CHECK(mp_add(&number, &other, &number) == MP_OKAY);
    Tcl_SetVar2Ex(interp, "x", NULL, Tcl_NewBignumObj(&number), 0);
    GIVES("expr {$x + 2 ** 100 - 2 ** 64}", "1");
    mp_clear(&other);
}

TEST(a_command_is_split_into_tokens) {
    Tcl_Parse parse;
    const char *end, *script = "# note\nputs \"a$b(c)[d]\\n\" {e} {*}$f; next";
    char token[32];
    CHECK(Tcl_ParseCommand(interp, script, -1, 0, &parse) == TCL_OK);
    CHECK(parse.commentSize == 7 && parse.numWords == 4 && parse.commandSize == 29);
    for (const Tcl_Token *each = parse.tokenPtr; each < parse.tokenPtr + parse.numTokens; each++) {
        snprintf(token, sizeof token, "%d/%d:%.*s", each->type, each->numComponents, each->size, each->start);
        record(token);
    }
    EVENTS("2/1:puts 4/0:puts 1/6:\"a$b(c)[d]\\n\" 4/0:a 32/2:$b(c) 4/0:b 4/0:c 16/0:[d] 8/0:\\n 2/1:{e} 4/0:e "
           "256/2:{*}$f 32/1:$f 4/0:f");
    Tcl_FreeParse(&parse);
    CHECK(Tcl_ParseCommand(interp, "a [b", -1, 0, &parse) == TCL_ERROR && parse.incomplete);
    RUN("set b(c) found");
    SAME(Tcl_ParseVar(interp, "$b(c) rest", &end), "found");
    SAME(end, " rest");
}

TEST(options_are_read_by_a_table) {
    int size = 0, count = 4;
    Tcl_Obj **words, **left, *list = held(word("tool -si 5 file"));
    const Tcl_ArgvInfo table[] = {{TCL_ARGV_INT, "-size", NULL, &size, "A size", NULL}, TCL_ARGV_TABLE_END};
    Tcl_ListObjGetElements(NULL, list, &count, &words);
    CHECK(Tcl_ParseArgsObjv(interp, table, &count, words, &left) == TCL_OK && size == 5 && count == 2);
    SAME(Tcl_GetString(left[1]), "file");
    ckfree(left);
    Tcl_DecrRefCount(list);
}

TEST(files_are_made_and_removed) {
    Tcl_StatBuf status;
    Tcl_Obj *fault, *name = held(word("a.txt")), *folder = held(word("folder"));
    Tcl_Obj *path = held(Tcl_FSJoinToPath(folder, 1, &name)), *found = Tcl_NewObj();
    CHECK(Tcl_FSCreateDirectory(folder) == 0);
    CHECK(Tcl_FSStat(path, &status) == -1 && Tcl_GetErrno() == ENOENT);
    RUN("close [open folder/a.txt w]");
    CHECK(Tcl_FSStat(path, &status) == 0 && S_ISREG(Tcl_GetModeFromStat(&status)));
    CHECK(Tcl_FSMatchInDirectory(interp, found, folder, "*.txt", NULL) == TCL_OK);
    SAME(shown(interp, found), "folder/a.txt");
    CHECK(Tcl_FSRemoveDirectory(folder, 1, &fault) == 0);
    CHECK(Tcl_ZlibCRC32(0, (const unsigned char *)"abc", 3) == 0x352441c2);
    Tcl_DecrRefCount(name);
    Tcl_DecrRefCount(path);
    Tcl_DecrRefCount(folder);
}

TEST(a_stream_compresses_in_pieces) {
    Tcl_ZlibStream stream;
    Tcl_Obj *piece = held(word("abc")), *packed = held(Tcl_NewObj());
    CHECK(Tcl_ZlibStreamInit(interp, TCL_ZLIB_STREAM_DEFLATE, TCL_ZLIB_FORMAT_GZIP, 6, NULL, &stream) == TCL_OK);
    CHECK(Tcl_ZlibStreamPut(stream, piece, TCL_ZLIB_NO_FLUSH) == TCL_OK);
    CHECK(Tcl_ZlibStreamPut(stream, piece, TCL_ZLIB_FINALIZE) == TCL_OK);
    CHECK(Tcl_ZlibStreamGet(stream, packed, -1) == TCL_OK && Tcl_ZlibStreamClose(stream) == TCL_OK);
    CHECK(Tcl_ZlibInflate(interp, TCL_ZLIB_FORMAT_AUTO, packed, 0, NULL) == TCL_OK);
    RESULT("abcabc");
    Tcl_DecrRefCount(piece);
    Tcl_DecrRefCount(packed);
}

TESTS(a_hash_table_finds_each_kind_of_key, a_dynamic_string_builds_a_list, lists_of_strings_split_and_merge,
      characters_are_counted_and_changed, encodings_convert_a_piece_at_a_time, a_pattern_reports_its_groups,
      big_integers_cross_both_ways, a_command_is_split_into_tokens, options_are_read_by_a_table, files_are_made_and_removed,
      a_stream_compresses_in_pieces)
