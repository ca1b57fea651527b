/* Leaving an extension's entry point when it calls a function that does not exist.
 *
 * Such a function cannot return, since any answer would be a lie. longjmp gives `load` an error to
 * report, but may not pass over a frame of Rust's. So the stack is checked first. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <setjmp.h>
#include <stdint.h>
#include <unwind.h>

static _Thread_local jmp_buf *innermost;

/* Returns 1 and the entry point's code, or 0 if it was left. */
__attribute__((noinline)) int tclave_c_enter(int (*init)(void *), void *interp, int *code) {
    jmp_buf here, *const outer = innermost;
    if (setjmp(here)) {
        innermost = outer;
        return 0;
    }
    innermost = &here;
    *code = init(interp);
    innermost = outer;
    return 1;
}

struct walk {
    uintptr_t slot;
    int is_past_slot, is_clear;
};

static void *module_of(uintptr_t address) {
    Dl_info info;
    return dladdr((void *)address, &info) ? info.dli_fbase : 0;
}

static _Unwind_Reason_Code visit(struct _Unwind_Context *frame, void *data) {
    struct walk *walk = data;
    uintptr_t function = _Unwind_GetRegionStart(frame), entry = (uintptr_t)tclave_c_enter;
    if (!walk->is_past_slot) {
        walk->is_past_slot = function == walk->slot;
        return _URC_NO_REASON;
    }
    walk->is_clear = function == entry;
    return module_of(function) == module_of(entry) ? _URC_END_OF_STACK : _URC_NO_REASON;
}

/* Returns only if anything but the extension's own code lies between the function `slot` and the entry point. */
void tclave_c_escape(uintptr_t slot) {
    struct walk walk = {slot, 0, 0};
    if (!innermost) return;
    _Unwind_Backtrace(visit, &walk);
    if (walk.is_clear) longjmp(*innermost, 1);
}
