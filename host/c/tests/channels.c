/* The engine's channels from C, drivers that are written in C, and stacking. */
#include <ctype.h>
#include <errno.h>

#include "check.h"

TEST(a_file_is_written_and_read) {
    Tcl_DString line;
    char bytes[8] = "";
    Tcl_Channel file = Tcl_OpenFileChannel(interp, "lines.txt", "w+", 0644);
    Tcl_SetChannelOption(interp, file, "-encoding", "iso8859-1");
    Tcl_WriteChars(file, "caf\xc3\xa9\n", -1);
    CHECK(Tcl_Write(file, "two\n", -1) == 4 && Tcl_OutputBuffered(file) == 9 && Tcl_Tell(file) == 9);
    CHECK(Tcl_Seek(file, 0, SEEK_SET) == 0);
    Tcl_DStringInit(&line);
    CHECK(Tcl_Gets(file, &line) == 4);
    SAME(Tcl_DStringValue(&line), "caf\xc3\xa9");
    Tcl_Ungets(file, ">", 1, 0);
    CHECK(Tcl_Read(file, bytes, 7) == 5 && Tcl_Eof(file));
    SAME(bytes, ">two\n");
    Tcl_CreateCloseHandler(file, record, "closed");
    Tcl_RegisterChannel(interp, file);
    Tcl_SetVar(interp, "file", Tcl_GetChannelName(file), 0);
    RUN("close $file; file delete lines.txt");
    EVENTS("closed");
    CHECK(Tcl_OpenFileChannel(interp, "lines.txt", "r", 0) == NULL && Tcl_GetErrno() == ENOENT);
    RESULT("couldn't open \"lines.txt\": no such file or directory");
}

/* A driver whose output becomes its input. */
struct loop {
    Tcl_Channel channel;
    char bytes[64];
    int length, mask;
};

static int loop_close(UNUSED ClientData data, UNUSED Tcl_Interp *interp) {
    record("closed");
    return 0;
}

static int loop_input(ClientData data, char *into, int room, int *error) {
    struct loop *loop = data;
    int count = loop->length;
    if (count == 0 || count > room) {
        *error = EAGAIN;
        return -1;
    }
    memcpy(into, loop->bytes, (size_t)count);
    loop->length = 0;
    return count;
}

static int loop_output(ClientData data, const char *bytes, int count, int *error) {
    struct loop *loop = data;
    if (loop->length + count > (int)sizeof loop->bytes) {
        *error = ENOSPC;
        return -1;
    }
    memcpy(loop->bytes + loop->length, bytes, (size_t)count);
    loop->length += count;
    return count;
}

static int loop_option(UNUSED ClientData data, Tcl_Interp *interp, const char *name, Tcl_DString *value) {
    if (name && strcmp(name, "-shape") != 0) return Tcl_BadChannelOption(interp, name, "shape");
    if (!name) Tcl_DStringAppendElement(value, "-shape");
    Tcl_DStringAppendElement(value, "round");
    return TCL_OK;
}

static void loop_watch(ClientData data, int mask) { ((struct loop *)data)->mask = mask; }

static const Tcl_ChannelType loop_type = {
    .typeName = "loop", .version = TCL_CHANNEL_VERSION_5, .closeProc = loop_close, .inputProc = loop_input,
    .outputProc = loop_output, .getOptionProc = loop_option, .watchProc = loop_watch,
};

TEST(a_driver_serves_scripts) {
    static struct loop loop;
    loop.channel = Tcl_CreateChannel(&loop_type, "loop0", &loop, TCL_READABLE | TCL_WRITABLE);
    Tcl_RegisterChannel(interp, loop.channel);
    CHECK(Tcl_GetChannel(interp, "loop0", NULL) == loop.channel && Tcl_GetChannelInstanceData(loop.channel) == &loop);
    RUN("fconfigure loop0 -blocking 0 -buffering line; puts loop0 hello; fileevent loop0 readable {gets loop0 line}");
    CHECK(loop.mask == TCL_READABLE);
    Tcl_NotifyChannel(loop.channel, TCL_READABLE);
    GIVES("list $line [gets loop0] [fblocked loop0] [lrange [fconfigure loop0] end-1 end]", "hello {} 1 {-shape round}");
    FAILS("fconfigure loop0 -size", "bad option \"-size\": should be one of -blocking, -buffering, -buffersize, "
                                    "-encoding, -eofchar, -translation, or -shape");
    FAILS("puts loop0 [string repeat x 99]", "error writing \"loop0\": no space left on device");
    CHECK(Tcl_UnregisterChannel(interp, loop.channel) == TCL_OK);
    EVENTS("closed");
}

TEST(a_driver_can_be_standard_output) {
    static struct loop loop;
    Tcl_Channel usual = Tcl_GetStdChannel(TCL_STDOUT);
    loop.channel = Tcl_CreateChannel(&loop_type, "console", &loop, TCL_WRITABLE);
    Tcl_RegisterChannel(NULL, loop.channel);
    Tcl_SetStdChannel(loop.channel, TCL_STDOUT);
    interp = Tcl_CreateInterp();
    RUN("puts captured; flush stdout");
    SAME(loop.bytes, "captured\n");
    Tcl_DeleteInterp(interp);
    Tcl_SetStdChannel(usual, TCL_STDOUT);
}

/* A layer that reads in capitals. Its data is the place of the channel beneath it. */
static int upper_input(ClientData below, char *into, int room, int *error) {
    int count = Tcl_ReadRaw(*(Tcl_Channel *)below, into, room);
    if (count < 0) *error = Tcl_GetErrno();
    for (int i = 0; i < count; i++) into[i] = (char)toupper(into[i]);
    return count;
}

static void upper_watch(ClientData data, int mask) {
    Tcl_Channel below = *(Tcl_Channel *)data;
    Tcl_ChannelWatchProc(Tcl_GetChannelType(below))(Tcl_GetChannelInstanceData(below), mask);
}

static int upper_event(UNUSED ClientData data, int mask) {
    record("event");
    return mask;
}

static const Tcl_ChannelType upper_type = {
    .typeName = "upper", .version = TCL_CHANNEL_VERSION_5, .closeProc = loop_close, .inputProc = upper_input,
    .outputProc = loop_output, .watchProc = upper_watch, .handlerProc = upper_event,
};

static void read_line(ClientData channel, UNUSED int mask) {
    Tcl_Obj *line = held(Tcl_NewObj());
    Tcl_GetsObj(channel, line);
    record(Tcl_GetString(line));
    Tcl_DecrRefCount(line);
    Tcl_DeleteChannelHandler(channel, read_line, channel);
}

TEST(a_layer_changes_what_passes_until_it_is_removed) {
    static Tcl_Channel reader, writer;
    Tcl_CreatePipe(interp, &reader, &writer, 0);
    Tcl_SetVar(interp, "in", Tcl_GetChannelName(reader), 0);
    Tcl_SetVar(interp, "out", Tcl_GetChannelName(writer), 0);
    Tcl_Channel top = Tcl_StackChannel(interp, &upper_type, &reader, TCL_READABLE, reader);
    CHECK(Tcl_GetStackedChannel(top) == reader && Tcl_GetTopChannel(reader) == top);
    RUN("fconfigure $in -blocking 0; fconfigure $out -buffering line; puts $out one");
    Tcl_CreateChannelHandler(top, TCL_READABLE, read_line, top);
    while (!events[0]) Tcl_DoOneEvent(0);
    EVENTS("event ONE");
    GIVES("after 1 {puts $out two}; fileevent $in readable {gets $in line}; vwait line; set line", "TWO");
    CHECK(Tcl_UnstackChannel(interp, top) == TCL_OK);
    GIVES("puts $out three; vwait line; set line", "three");
    EVENTS("event closed");
}

TESTS(a_file_is_written_and_read, a_driver_serves_scripts, a_driver_can_be_standard_output,
      a_layer_changes_what_passes_until_it_is_removed)
