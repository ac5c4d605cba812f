/* The interface between `scmt bench --loop libmine.so` and a supervision loop. c_loop.c is an example.
 *
 * The library defines the four functions at the end. Whatever it is given is read-only, and valid only during the call.
 * A numba loop gets the same structures, as records with the same field names.
 */
#ifndef SCMT_LOOP_H
#define SCMT_LOOP_H

#include <stdint.h>

#define SCMT_LOOP_VERSION 1 /* raised by any change to a layout, a number or a meaning in this file */
#define SCMT_MAX_BYTES 128
#define SCMT_MAX_ITEMS 40

enum scmt_brake { SCMT_BRAKE_P = 0, SCMT_BRAKE_FREIGHT_P = 1, SCMT_BRAKE_G = 2 };

enum scmt_rank { SCMT_RANK_A = 0, SCMT_RANK_B = 1, SCMT_RANK_C = 2, SCMT_RANK_P = 3 };

enum scmt_code {
    SCMT_CODE_AC = 0, /* no code */
    SCMT_CODE_C75 = 1,
    SCMT_CODE_C120 = 2,
    SCMT_CODE_C120_STAR = 3,
    SCMT_CODE_C120_STARS = 4,
    SCMT_CODE_C180 = 5,
    SCMT_CODE_C180_STAR = 6,
    SCMT_CODE_C270 = 7,
    SCMT_CODE_C270_STAR = 8,
    SCMT_CODE_C270_STARS = 9,
    SCMT_CODE_INFILL_ROUTE = 10,
    SCMT_CODE_INFILL = 11
};

enum scmt_key {
    SCMT_KEY_RF = 1,    /* release the emergency brake */
    SCMT_KEY_RIC = 2,   /* acknowledge a code or a message */
    SCMT_KEY_SR = 4,    /* pass a signal at stop */
    SCMT_KEY_PRE = 8,   /* uncoded track is ahead */
    SCMT_KEY_DATI = 16, /* confirm the train's data */
    SCMT_KEY_MAN = 32,  /* into shunting, and out */
    SCMT_KEY_SCMT = 64, /* exclude SCMT, and include it */
    SCMT_KEY_RSC = 128  /* likewise the track codes */
};

enum scmt_pi_type {
    SCMT_PI_N = 0,  /* slowdown */
    SCMT_PI_L = 1,  /* line */
    SCMT_PI_S = 2,  /* main signal */
    SCMT_PI_A = 3,  /* distant signal */
    SCMT_PI_V = 4,  /* change of line speed */
    SCMT_PI_AV = 5, /* its warning */
    SCMT_PI_R = 6,  /* recalibration */
    SCMT_PI_PR = 7, /* proximity */
    SCMT_PI_PA = 8  /* brings a curve forward */
};

/* What to do on missing a PI that was announced. */
enum scmt_reaction { SCMT_REACTION_REMEMBER = 0, SCMT_REACTION_STOP = 1, SCMT_REACTION_RESTRICT = 2 };

/* Each kind of item has distance_m and the fields beside it here. Its other fields are zero. */
enum scmt_item_kind {
    SCMT_ITEM_LINK = 1,              /* macroarea, area, number, reaction */
    SCMT_ITEM_REACH = 2,
    SCMT_ITEM_LINE_SPEED = 3,        /* rank_kmh */
    SCMT_ITEM_GRADIENT = 4,          /* permille, uneven */
    SCMT_ITEM_BRAKING_GRADE = 5,     /* descent_permille, signal_distance_m */
    SCMT_ITEM_SLOWDOWN_AHEAD = 6,    /* length_m, kmh, head_only, from_minute, to_minute */
    SCMT_ITEM_LINK_BEHIND = 7,       /* macroarea, area, number */
    SCMT_ITEM_REDUCTION_AHEAD = 8,   /* as a slowdown */
    SCMT_ITEM_SIGNAL_AHEAD = 9,      /* macroarea, area, number, vril_kmh, provisional */
    SCMT_ITEM_SIGNAL_SHOWS = 10,     /* macroarea, area, number, vril_kmh, proceed, route_kmh, route_m */
    SCMT_ITEM_DEFAULT_TELEGRAM = 11,
    SCMT_ITEM_STOP_AHEAD = 12,       /* piloted */
    SCMT_ITEM_STATION_EXIT = 13
};

typedef struct scmt_train {
    double length_m;
    double max_kmh;
    double braked_percent;
    int32_t brake; /* enum scmt_brake */
    int32_t rank;  /* enum scmt_rank */
    /* From the rule book. */
    double cycle_s;
    double emergency_margin_kmh;
    double odometry_fixed_m;
    double odometry_percent;
} scmt_train;

typedef struct scmt_item {
    int32_t kind;                    /* enum scmt_item_kind */
    int32_t macroarea, area, number; /* the PI that the item names */
    double distance_m;               /* from the first balise of the PI that sends it */
    double length_m;
    double kmh;
    double rank_kmh[4];              /* by enum scmt_rank; holds to the next such item, or to the reach */
    double permille;                 /* positive uphill */
    double descent_permille, signal_distance_m;
    double vril_kmh;                 /* the release speed */
    double route_kmh, route_m;       /* a signal at proceed with no route speed is clear */
    int32_t from_minute, to_minute;  /* equal for the whole day */
    int32_t reaction;                /* enum scmt_reaction */
    int32_t uneven, head_only, piloted, provisional, proceed; /* 0 or 1 */
} scmt_item;

typedef struct scmt_telegram {
    double odometer_m; /* where it was received */
    int32_t byte_count;
    /* Readable telegrams with the same bits have the same id, which counts from 1. One that cannot be read has id 0,
     * and then only odometer_m, byte_count and bits are set. */
    int32_t id;
    int32_t macroarea, area, number; /* its PI */
    int32_t pi_type;                 /* enum scmt_pi_type */
    int32_t position;                /* of the balise in its PI, from 0 */
    int32_t balises;                 /* how many the PI has */
    int32_t counter;                 /* the same in all of them */
    int32_t item_count;
    uint8_t bits[SCMT_MAX_BYTES];    /* as sent over the air gap; the first bit is the highest of bits[0] */
    scmt_item items[SCMT_MAX_ITEMS];
} scmt_telegram;

typedef struct scmt_inputs {
    double odometer_m;
    double speed_ms;
    double clock_s; /* local time, from midnight */
    int32_t code;   /* enum scmt_code */
    int32_t keys;   /* those held down, as bits of enum scmt_key */
    int32_t balise_count;
    int32_t authority_count;        /* 1 if an ETCS level 2 movement authority has come, otherwise 0 */
    const scmt_telegram *balises;   /* those passed since the last step, in order */
    const scmt_telegram *authority;
} scmt_inputs;

#ifdef _WIN32
#define SCMT_EXPORT __declspec(dllexport)
#else
#define SCMT_EXPORT __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Return SCMT_LOOP_VERSION. */
SCMT_EXPORT int32_t scmt_loop_version(void);

/* Return the new state of a loop whose train is already under way, or NULL on failure. It is called before each
 * replay, and is not timed. */
SCMT_EXPORT void *scmt_loop_start(const scmt_train *train);

/* Run one cycle. Return 1 if the emergency brake is on, and 0 if it is not. Any other value is a failure. */
SCMT_EXPORT int32_t scmt_loop_step(void *state, const scmt_inputs *inputs);

/* Free the state. It is called after each replay, and is not timed. */
SCMT_EXPORT void scmt_loop_stop(void *state);

#ifdef __cplusplus
}
#endif

#endif
