/* An application whose own loop waits, as a toolkit's does. */
#include <poll.h>

#include "check.h"

static int timeout = -1;
static struct pollfd watched = {.fd = -1, .events = POLLIN};
static Tcl_FileProc *on_ready;
static ClientData ready_data;

static int milliseconds(const Tcl_Time *time) { return time ? (int)(time->sec * 1000 + time->usec / 1000) : -1; }

static void set_timer(const Tcl_Time *time) { timeout = milliseconds(time); }

static void watch(int file, UNUSED int mask, Tcl_FileProc *callback, ClientData data) {
    watched.fd = file;
    on_ready = callback;
    ready_data = data;
}

static void unwatch(int file) {
    if (file == watched.fd) watched.fd = -1;
}

static int wait_for(int most) {
    /* Nothing else could end an endless wait for no file. */
    if (most < 0 && watched.fd < 0) abort();
    if (poll(&watched, 1, most) <= 0) return 0;
    on_ready(ready_data, TCL_READABLE);
    return 1;
}

static int wait_for_event(const Tcl_Time *time) { return wait_for(milliseconds(time)); }

TEST(the_application_serves_timers_and_channels) {
    Tcl_CreateObjCommand(interp, "record", record_command, NULL, NULL);
    RUN("lassign [chan pipe] in out; fconfigure $out -buffering line");
    RUN("fileevent $in readable {record [set line [gets $in]]}; after 5 {puts $out served}");
    Tcl_SetServiceMode(TCL_SERVICE_ALL);
    while (!events[0]) {
        wait_for(timeout);
        Tcl_ServiceAll();
    }
    EVENTS("served");
    GIVES("after 5 {puts $out awaited}; vwait line; close $in; set line", "awaited");
    CHECK(watched.fd == -1);
}

__attribute__((constructor)) static void install(void) {
    Tcl_SetNotifier(&(Tcl_NotifierProcs){.setTimerProc = set_timer, .waitForEventProc = wait_for_event,
                                         .createFileHandlerProc = watch, .deleteFileHandlerProc = unwatch});
}

TESTS(the_application_serves_timers_and_channels)
