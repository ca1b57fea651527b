/* Spelling suggestions. Each interpreter has a vocabulary of its own.
 *
 *     learn words      adds a list of words, and gives how many are known
 *     nearest word     gives the closest known word and its edit distance, counted in bytes
 */

#include <stdlib.h>
#include <string.h>

#include "tclave.h"

/* Gives a string literal and its length, as the API takes them. */
#define TEXT(literal) literal, sizeof literal - 1

enum { LONGEST = 64, MOST_WORDS = 1 << 20 };

struct word {
    size_t length;
    char text[LONGEST];
};

struct vocabulary {
    struct word *words;
    size_t count;
};

static int get_word(tclave_call *call, tclave_value value, struct word *word) {
    const char *text;
    if (call->api->get_string(call, value, &text, &word->length) != TCLAVE_OK) return TCLAVE_ERROR;
    if (word->length > LONGEST) return call->api->fail(call, TEXT("word too long"));
    memcpy(word->text, text, word->length);
    return TCLAVE_OK;
}

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static size_t distance(const struct word *a, const struct word *b) {
    size_t row[LONGEST + 1];
    for (size_t j = 0; j <= b->length; j++) row[j] = j;
    for (size_t i = 0; i < a->length; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b->length; j++) {
            size_t replaced = diagonal + (a->text[i] != b->text[j]);
            diagonal = row[j + 1];
            row[j + 1] = least(replaced, least(row[j], diagonal) + 1);
        }
    }
    return row[b->length];
}

static int learn(tclave_call *call, void *state, void *data, size_t argc) {
    const tclave_api *api = call->api;
    struct vocabulary *known = state;
    tclave_value first;
    size_t count;
    (void)data;
    if (argc != 1) return api->wrong_args(call, TEXT("words"));
    if (api->get_list(call, 0, &first, &count) != TCLAVE_OK) return TCLAVE_ERROR;

    /* No memory limit holds native code, so it sets a bound of its own. */
    if (count > MOST_WORDS - known->count) return api->fail(call, TEXT("too many words"));
    struct word *words = realloc(known->words, (known->count + count + 1) * sizeof *words);
    if (!words) return api->fail(call, TEXT("out of memory"));
    known->words = words;
    for (size_t i = 0; i < count; i++) {
        if (get_word(call, first + i, &words[known->count + i]) != TCLAVE_OK) return TCLAVE_ERROR;
    }
    known->count += count;
    return api->set_result(call, api->new_int(call, (int64_t)known->count));
}

static int nearest(tclave_call *call, void *state, void *data, size_t argc) {
    const tclave_api *api = call->api;
    const struct vocabulary *known = state;
    const struct word *best = NULL;
    size_t shortest = SIZE_MAX;
    struct word wanted;
    (void)data;
    if (argc != 1) return api->wrong_args(call, TEXT("word"));
    if (get_word(call, 0, &wanted) != TCLAVE_OK) return TCLAVE_ERROR;

    for (size_t i = 0; i < known->count; i++) {
        if (api->check(call) != TCLAVE_OK) return TCLAVE_ERROR;
        size_t edits = distance(&wanted, &known->words[i]);
        if (edits < shortest) {
            shortest = edits;
            best = &known->words[i];
        }
    }
    if (!best) return api->fail(call, TEXT("no words are known"));
    tclave_value pair[] = {api->new_string(call, best->text, best->length), api->new_int(call, (int64_t)shortest)};
    return api->set_result(call, api->new_list(call, pair, 2));
}

static int init(tclave_call *call, void **state) {
    const tclave_api *api = call->api;
    if (api->create_command(call, TEXT("learn"), learn, NULL) != TCLAVE_OK) return TCLAVE_ERROR;
    if (api->create_command(call, TEXT("nearest"), nearest, NULL) != TCLAVE_OK) return TCLAVE_ERROR;
    *state = calloc(1, sizeof(struct vocabulary));
    return *state ? TCLAVE_OK : api->fail(call, TEXT("out of memory"));
}

static void drop(void *state) {
    free(((struct vocabulary *)state)->words);
    free(state);
}

const tclave_descriptor *tclave_plugin(void) {
    static const tclave_descriptor descriptor = {TCLAVE_ABI_VERSION, "spelling", init, drop};
    return &descriptor;
}
