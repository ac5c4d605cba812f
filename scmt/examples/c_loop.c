/* The loop of plain_loop.py in C: a pattern for your own.
 *
 *     cc -O2 -shared -fPIC c_loop.c -o libc_loop.so -lm
 *     scmt bench --loop libc_loop.so
 *
 * It brakes at one deceleration, and knows nothing of gradients, odometry, track codes, hours or lost PIs.
 */
#include <math.h>
#include <stdlib.h>

#include "scmt_loop.h"

#define DECELERATION_MS2 0.8 /* invented, like the delay */
#define DELAY_S 4.0
#define MAX_LIMITS 64

typedef struct {
    int kind;
    double key; /* a limit replaces an earlier one of the same kind and key */
    double begin_m, end_m, speed_ms;
} Limit;

typedef struct {
    scmt_train train;
    int is_braking, is_full, count;
    Limit limits[MAX_LIMITS];
} State;

static void put_limit(State *state, int kind, double key, double begin_m, double end_m, double kmh) {
    int at = 0;
    while (at < state->count && (state->limits[at].kind != kind || state->limits[at].key != key)) at++;
    if (at == MAX_LIMITS) {
        state->is_full = 1;
        return;
    }
    state->limits[at] = (Limit){kind, key, begin_m, end_m + state->train.length_m, kmh / 3.6};
    if (at == state->count) state->count++;
}

static void update_limits(State *state, const scmt_telegram *balise) {
    int kept = 0, speed_count = 0;
    for (int at = 0; at < state->count; at++)
        if (balise->odometer_m < state->limits[at].end_m) state->limits[kept++] = state->limits[at];
    state->count = kept;

    for (int at = 0; at < balise->item_count; at++) {
        const scmt_item *item = &balise->items[at];
        double begin_m = balise->odometer_m + item->distance_m;
        if (item->kind == SCMT_ITEM_LINE_SPEED) {
            int next = at + 1;
            while (next < balise->item_count && balise->items[next].kind != SCMT_ITEM_LINE_SPEED) next++;
            double end_m = next < balise->item_count ? balise->odometer_m + balise->items[next].distance_m : INFINITY;
            put_limit(state, item->kind, speed_count++, begin_m, end_m, item->rank_kmh[state->train.rank]);
        } else if (item->kind == SCMT_ITEM_SLOWDOWN_AHEAD || item->kind == SCMT_ITEM_REDUCTION_AHEAD) {
            put_limit(state, SCMT_ITEM_SLOWDOWN_AHEAD, begin_m, begin_m, begin_m + item->length_m, item->kmh);
        } else if (item->kind == SCMT_ITEM_SIGNAL_SHOWS) {
            double route_kmh = item->route_kmh ? item->route_kmh : INFINITY;
            double kmh = item->proceed ? route_kmh : item->vril_kmh;
            put_limit(state, item->kind, item->number, begin_m, begin_m + item->route_m, kmh);
        }
    }
}

int32_t scmt_loop_version(void) { return SCMT_LOOP_VERSION; }

void *scmt_loop_start(const scmt_train *train) {
    State *state = calloc(1, sizeof *state);
    if (state) state->train = *train;
    return state;
}

int32_t scmt_loop_step(void *opaque, const scmt_inputs *inputs) {
    State *state = opaque;
    for (int at = 0; at < inputs->balise_count; at++) update_limits(state, &inputs->balises[at]);
    double allowed_ms = state->train.max_kmh / 3.6;
    for (int at = 0; at < state->count; at++) {
        const Limit *limit = &state->limits[at];
        if (inputs->odometer_m >= limit->end_m) continue;
        double room_m = limit->begin_m - inputs->odometer_m - inputs->speed_ms * DELAY_S;
        double curve_ms = sqrt(limit->speed_ms * limit->speed_ms + 2 * DECELERATION_MS2 * (room_m > 0 ? room_m : 0));
        if (curve_ms < allowed_ms) allowed_ms = curve_ms;
    }
    if (inputs->speed_ms > allowed_ms + state->train.emergency_margin_kmh / 3.6)
        state->is_braking = 1;
    else if ((inputs->keys & SCMT_KEY_RF) && inputs->speed_ms <= allowed_ms)
        state->is_braking = 0;
    return state->is_braking || state->is_full; /* a limit that was not kept cannot be supervised */
}

void scmt_loop_stop(void *state) { free(state); }
