/* Timers, the queue, file handlers, signals and threads. */
#include <signal.h>
#include <unistd.h>

#include "check.h"

static void serve_all(void) {
    while (Tcl_DoOneEvent(TCL_DONT_WAIT)) continue;
}

TEST(timers_of_c_and_of_scripts_run_in_order) {
    Tcl_CreateObjCommand(interp, "record", record_command, NULL, NULL);
    Tcl_DoWhenIdle(record, "idle");
    Tcl_CreateTimerHandler(0, record, "first");
    RUN("after 0 record second");
    Tcl_CreateTimerHandler(0, record, "third");
    Tcl_DeleteTimerHandler(Tcl_CreateTimerHandler(0, record, "deleted"));
    Tcl_Sleep(2);
    CHECK(!Tcl_DoOneEvent(TCL_FILE_EVENTS | TCL_DONT_WAIT));
    RUN("update");
    EVENTS("first second third idle");
}

TEST(one_wait_serves_every_interpreter) {
    Tcl_Interp *other = Tcl_CreateInterp();
    Tcl_CreateAlias(other, "wake", interp, "set", 0, NULL);
    Tcl_Eval(other, "after 1 wake woken yes");
    GIVES("vwait woken; set woken", "yes");
    Tcl_DeleteInterp(other);
    RUN("proc bgerror {message} {set ::reported $message}");
    Tcl_SetResult(interp, "late", TCL_STATIC);
    Tcl_BackgroundError(interp);
    GIVES("vwait reported; set reported", "late");
}

struct note {
    Tcl_Event header;
    char *text;
};

static int read_note(Tcl_Event *event, int flags) {
    if (!(flags & TCL_WINDOW_EVENTS)) return 0;
    record(((struct note *)event)->text);
    return 1;
}

static Tcl_Event *note(char *text) {
    struct note *event = ckalloc(sizeof *event);
    *event = (struct note){{read_note, NULL}, text};
    return &event->header;
}

static int is_note(Tcl_Event *event, ClientData text) {
    return event->proc == read_note && strcmp(((struct note *)event)->text, text) == 0;
}

static void hurry(UNUSED ClientData data, UNUSED int flags) { Tcl_SetMaxBlockTime(&(Tcl_Time){0, 1000}); }

static void produce(ClientData text, UNUSED int flags) { Tcl_QueueEvent(note(text), TCL_QUEUE_TAIL); }

TEST(the_queue_has_a_head_a_mark_and_a_tail) {
    Tcl_QueueEvent(note("tail"), TCL_QUEUE_TAIL);
    Tcl_QueueEvent(note("mark1"), TCL_QUEUE_MARK);
    Tcl_QueueEvent(note("mark2"), TCL_QUEUE_MARK);
    Tcl_QueueEvent(note("head"), TCL_QUEUE_HEAD);
    Tcl_QueueEvent(note("unwanted"), TCL_QUEUE_TAIL);
    Tcl_DeleteEvents(is_note, "unwanted");
    CHECK(!Tcl_ServiceEvent(TCL_TIMER_EVENTS));
    serve_all();
    EVENTS("head mark1 mark2 tail");
    static char sourced[] = "sourced";
    Tcl_CreateEventSource(hurry, produce, sourced);
    CHECK(Tcl_DoOneEvent(0));
    Tcl_DeleteEventSource(hurry, produce, sourced);
    serve_all();
    EVENTS("sourced");
}

static int ends[2];

static void read_pipe(ClientData interp, UNUSED int mask) {
    char text[8] = "";
    CHECK(read(ends[0], text, 7) == 4);
    Tcl_SetVar(interp, "got", text, TCL_GLOBAL_ONLY);
}

static void write_pipe(UNUSED ClientData data) { CHECK(write(ends[1], "ping", 4) == 4); }

TEST(a_file_handler_ends_a_wait) {
    CHECK(pipe(ends) == 0);
    Tcl_CreateFileHandler(ends[0], TCL_READABLE, read_pipe, interp);
    Tcl_CreateTimerHandler(5, write_pipe, NULL);
    GIVES("vwait got; set got", "ping");
    Tcl_DeleteFileHandler(ends[0]);
    close(ends[0]);
    close(ends[1]);
}

static Tcl_AsyncHandler interruption;

static void on_signal(UNUSED int number) { Tcl_AsyncMark(interruption); }

static int interrupt(UNUSED ClientData data, Tcl_Interp *interp, UNUSED int code) {
    Tcl_SetResult(interp, "interrupted", TCL_STATIC);
    return TCL_ERROR;
}

COMMAND(raise_signal) { return raise(SIGUSR1); }

TEST(a_signal_is_handled_after_the_command) {
    interruption = Tcl_AsyncCreate(interrupt, NULL);
    signal(SIGUSR1, on_signal);
    Tcl_CreateObjCommand(interp, "raise", raise_signal, NULL, NULL);
    FAILS("raise; set x 1", "interrupted");
    CHECK(!Tcl_AsyncReady());
    Tcl_AsyncDelete(interruption);
}

static Tcl_Mutex mutex;
static Tcl_Condition started;
static Tcl_ThreadDataKey key;
static int has_started;

static void work(ClientData parent) {
    Tcl_Interp *interp = Tcl_CreateInterp();
    GIVES("expr {6 * 7}", "42");
    Tcl_DeleteInterp(interp);
    CHECK(*(int *)Tcl_GetThreadData(&key, sizeof(int)) == 0);
    Tcl_MutexLock(&mutex);
    has_started = 1;
    Tcl_ConditionNotify(&started);
    Tcl_MutexUnlock(&mutex);
    Tcl_Sleep(10);
    Tcl_ThreadQueueEvent(parent, note("from afar"), TCL_QUEUE_TAIL);
    Tcl_ThreadAlert(parent);
    Tcl_ExitThread(7);
}

TEST(a_thread_wakes_another) {
    Tcl_ThreadId worker;
    int status = 0;
    *(int *)Tcl_GetThreadData(&key, sizeof(int)) = 1;
    Tcl_MutexLock(&mutex);
    CHECK(Tcl_CreateThread(&worker, work, Tcl_GetCurrentThread(), TCL_THREAD_STACK_DEFAULT, TCL_THREAD_JOINABLE) == TCL_OK);
    while (!has_started) Tcl_ConditionWait(&started, &mutex, NULL);
    Tcl_MutexUnlock(&mutex);
    CHECK(Tcl_DoOneEvent(0));
    EVENTS("from afar");
    CHECK(Tcl_JoinThread(worker, &status) == TCL_OK && status == 7);
    Tcl_ConditionFinalize(&started);
    Tcl_MutexFinalize(&mutex);
}

TESTS(timers_of_c_and_of_scripts_run_in_order, one_wait_serves_every_interpreter, the_queue_has_a_head_a_mark_and_a_tail,
      a_file_handler_ends_a_wait, a_signal_is_handled_after_the_command, a_thread_wakes_another)
