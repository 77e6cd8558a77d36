/* supcbi_intake.h: one intake on a river, a step at a time. MIT licence.
 *
 * C99 and C++. It allocates nothing and has no global state; link with -lm. Units are m3/s and
 * hours. NaN and infinity have meanings here, so do not compile it with -ffast-math.
 *
 *     supcbi_intake state;
 *     supcbi_intake_start(&state, &rule);
 *     double intake = supcbi_intake_step(&state, inflow, dt, month);
 *
 * The rule takes a share of a moving average m of the inflow I, as far as its permit allows:
 *
 *     dm/dt  = h (I - m)
 *     high   = max(0, min(max_intake, max_share I, max_surplus_share (I - min_flow)))
 *     wish   = max(gain (m + shift), min_intake)
 *     wish   = clip(wish, last - max_fall dt, last + max_rise dt)      not at the first step
 *     intake = min(wish, high)
 *
 * So a fall of `high` can force a fall past max_fall, which `forced_falls` counts. No other
 * condition is ever broken, not even by rounding.
 *
 * supcbi_intake_start(state, rule)
 *     Copies the rule into the state. Returns 1, or 0 if the rule is not valid: every step then
 *     gives NaN.
 * supcbi_intake_step(state, inflow, dt, month)
 *     The intake, given the inflow now, the hours since the last step and the month from 1 to 12.
 *     The month may be 0 if no condition varies. The inflow is taken as linear between steps, and
 *     as steady before the first. A NaN inflow is a gap. For a gap, an infinite inflow, or a bad
 *     dt or month, the intake is NaN and the run goes on as if there had been no such step.
 * supcbi_intake_reset(state)
 *     Forgets every step.
 *
 * Every struct holds doubles only and no pointer, so a state can be copied or written whole for a
 * restart. One state serves one thread at a time. The other functions are the parts of a step.
 */
#ifndef SUPCBI_INTAKE_H
#define SUPCBI_INTAKE_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "supcbi_intake.h needs NaN and infinity: compile this file without -ffast-math or -Ofast"
#endif

/* A permit in one month. In brackets is the value that sets no condition. */
typedef struct supcbi_conditions {
    double min_flow;          /* [0] the flow that the intake leaves alone */
    double max_intake;        /* [INFINITY] */
    double min_intake;        /* [0] a firm supply, whenever the rest allows it */
    double max_share;         /* [1] of the inflow */
    double max_surplus_share; /* [1] of the inflow above min_flow */
    double max_rise;          /* [INFINITY] of the intake, in m3/s per hour */
    double max_fall;          /* [INFINITY] */
} supcbi_conditions;

typedef struct supcbi_rule {
    double gain;
    double h;       /* per hour: 0 holds m at `mean`, and INFINITY makes it the inflow */
    double shift;
    double mean;    /* where m starts, or NAN for the first inflow */
    double clipped; /* 1, or 0 for the linear rule gain (m + shift), which ignores the permit */
    supcbi_conditions permit[12]; /* January first */
} supcbi_rule;

/* Of the last average, the last inflow and the new inflow. */
typedef struct supcbi_weights {
    double average, last, inflow;
} supcbi_weights;

/* The conditions as one step applies them. */
typedef struct supcbi_limits {
    double min_flow, max_intake, min_intake, max_share, max_surplus_share;
    double rise, fall; /* in one step */
    double least_high; /* 0, or INFINITY for the linear rule */
} supcbi_limits;

typedef struct supcbi_intake {
    double average;
    double last_inflow; /* NAN before the first step */
    double last_intake; /* likewise */
    double forced_falls;
    double is_valid, is_monthly;
    double dt, month; /* that the weights and the limits are for */
    supcbi_weights weights;
    supcbi_limits limits;
    supcbi_rule rule;
} supcbi_intake;

/* These two give b if either is NaN. */
static inline double supcbi_min(double a, double b) { return a < b ? a : b; }
static inline double supcbi_max(double a, double b) { return a > b ? a : b; }

/* The float that is `places` further from 0. A branch here would often be mispredicted. */
static inline double supcbi_nudged(double value, int64_t places)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits += (uint64_t)places;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

/* The exact update for z = h dt:  m1 = e m0 + (1 - e - w) I0 + w I1,
 * where e = exp(-z) and w = 1 - (1 - e) / z. */
static inline supcbi_weights supcbi_weights_for(double z)
{
    supcbi_weights weights;
    double w = 0;
    if (z < 0.1) {
        /* For accuracy: z/2 - z^2/6 + z^3/24 - ..., where the closed form cancels. */
        for (int k = 11; k > 1; k--)
            w = z / k * (1 - w);
    } else {
        w = 1 + expm1(-z) / z;
    }
    weights.average = exp(-z);
    weights.inflow = w;
    /* From the rounded weights, so that the three add up to 1. */
    weights.last = (1 - weights.average) - w;
    return weights;
}

static inline double supcbi_advanced(supcbi_weights w, double average, double last, double inflow)
{
    return w.average * average + (w.last * last + w.inflow * inflow);
}

/* For speed: in a long drought the average would sink into the slow subnormal numbers. */
static inline double supcbi_drained(double average, double inflow)
{
    return fabs(average) < (inflow == 0 ? 1e-140 : 0) ? 0 : average;
}

static inline double supcbi_change_allowed(double rate, double dt)
{
    double change = rate * dt;
    return supcbi_nudged(change, -(change / dt > rate));
}

static inline supcbi_limits supcbi_limits_for(const supcbi_rule *rule, int month, double dt)
{
    const supcbi_conditions *now = &rule->permit[month ? month - 1 : 0];
    supcbi_limits limits = {0, HUGE_VAL, -HUGE_VAL, 1, 1, HUGE_VAL, HUGE_VAL, HUGE_VAL};
    if (rule->clipped != 0) {
        limits.min_flow = now->min_flow;
        limits.max_intake = now->max_intake;
        limits.min_intake = now->min_intake;
        limits.max_share = now->max_share;
        limits.max_surplus_share = now->max_surplus_share;
        limits.rise = supcbi_change_allowed(now->max_rise, dt);
        limits.fall = supcbi_change_allowed(now->max_fall, dt);
        limits.least_high = 0;
    }
    return limits;
}

static inline int supcbi_is_capped(const supcbi_limits *limits)
{
    return limits->rise < HUGE_VAL || limits->fall < HUGE_VAL;
}

/* The inflow above min_flow. Here and below, what was rounded past a limit goes back one float. */
static inline double supcbi_surplus(double inflow, double min_flow)
{
    double surplus = inflow - min_flow;
    return supcbi_nudged(surplus, -(int64_t)(inflow - surplus < min_flow));
}

static inline double supcbi_high(const supcbi_limits *limits, double inflow)
{
    double high = limits->max_surplus_share * supcbi_surplus(inflow, limits->min_flow);
    high = supcbi_min(supcbi_min(limits->max_intake, limits->max_share * inflow), high);
    return supcbi_max(high, limits->least_high);
}

/* A `last` of NaN caps nothing. */
static inline double supcbi_capped(double wish, double last, double rise, double fall)
{
    double top = last + rise, bottom = last - fall;
    top = supcbi_nudged(top, -(int64_t)(top - last > rise));
    bottom = supcbi_nudged(bottom, last - bottom > fall);
    return supcbi_min(top, supcbi_max(bottom, wish));
}

static inline int supcbi_is_valid(const supcbi_rule *rule)
{
    int valid = fabs(rule->gain) < HUGE_VAL && fabs(rule->shift) < HUGE_VAL && rule->h >= 0 &&
                (fabs(rule->mean) < HUGE_VAL || (rule->mean != rule->mean && rule->h > 0)) &&
                (rule->clipped == 0 || rule->clipped == 1);
    for (int month = 0; month < 12 && rule->clipped != 0; month++) {
        const supcbi_conditions *now = &rule->permit[month];
        valid = valid && now->min_flow >= 0 && now->min_flow < HUGE_VAL && now->max_intake >= 0 &&
                now->min_intake >= 0 && now->min_intake < HUGE_VAL && now->max_share >= 0 &&
                now->max_share <= 1 && now->max_surplus_share >= 0 &&
                now->max_surplus_share <= 1 && now->max_rise >= 0 && now->max_fall >= 0;
    }
    return valid;
}

static inline void supcbi_intake_reset(supcbi_intake *state)
{
    state->average = state->rule.mean;
    state->last_inflow = state->last_intake = (double)NAN;
    state->forced_falls = 0;
}

static inline int supcbi_intake_start(supcbi_intake *state, const supcbi_rule *rule)
{
    const supcbi_rule given = *rule;
    memset(state, 0, sizeof *state);
    state->rule = given;
    state->is_valid = supcbi_is_valid(&given);
    state->is_monthly = given.clipped != 0 &&
                        memcmp(given.permit, given.permit + 1, 11 * sizeof *given.permit) != 0;
    state->dt = (double)NAN;
    supcbi_intake_reset(state);
    return state->is_valid != 0;
}

/* Sets the weights and the limits. Returns 0, and changes nothing, for a step that cannot be. */
static inline int supcbi_prepare(supcbi_intake *state, double dt, int month)
{
    if (!(state->is_valid != 0 && dt > 0 && dt < HUGE_VAL && month >= state->is_monthly &&
          month <= 12))
        return 0;
    if (dt != state->dt)
        state->weights = supcbi_weights_for(state->rule.h * dt);
    state->limits = supcbi_limits_for(&state->rule, month, dt);
    state->dt = dt;
    state->month = month;
    return 1;
}

/* Advances the average to a finite inflow, and gives what the linear rule would take. */
static inline double supcbi_asked(supcbi_intake *state, double inflow)
{
    if (state->last_inflow != state->last_inflow) {
        state->last_inflow = inflow;
        if (state->average != state->average)
            state->average = inflow;
    }
    if (inflow == 0)
        state->average = supcbi_drained(state->average, inflow);
    state->average = supcbi_advanced(state->weights, state->average, state->last_inflow, inflow);
    state->last_inflow = inflow;
    return state->rule.gain * (state->average + state->rule.shift);
}

/* What the permit makes of that. */
static inline double supcbi_permitted(supcbi_intake *state, double asked, double high)
{
    const supcbi_limits *limits = &state->limits;
    double wish = supcbi_max(limits->min_intake, asked), last = state->last_intake;
    if (supcbi_is_capped(limits)) {
        wish = supcbi_capped(wish, last, limits->rise, limits->fall);
        state->forced_falls += last - high > limits->fall;
    }
    return state->last_intake = supcbi_min(high, wish);
}

static inline double supcbi_intake_step(supcbi_intake *state, double inflow, double dt, int month)
{
    if (!(fabs(inflow) < HUGE_VAL))
        return (double)NAN;
    if ((dt != state->dt || month != state->month) && !supcbi_prepare(state, dt, month))
        return (double)NAN;
    return supcbi_permitted(state, supcbi_asked(state, inflow),
                            supcbi_high(&state->limits, inflow));
}

#endif
