/* Routes a flood past two intakes, from 29 October to 3 November. From this folder:
 *
 *     supcbi export upper.json --language c --output build --name upper
 *     supcbi export lower.json --language c --output build --name lower
 *     gcc -std=c99 -O2 -Ibuild host.c -lm -o build/host && build/host
 */
#include <stdio.h>

#include "supcbi_rule_lower.h"
#include "supcbi_rule_upper.h"

enum { HOURS = 144, HOURS_IN_OCTOBER = 72 };

/* In m3/s: a base flow and a wave, from a gauge that fails for four hours. */
static double gauged_flow(int hour)
{
    double age = fmax(hour - 48, 0) / 10;
    return hour >= 90 && hour < 94 ? (double)NAN : 6 + 60 * pow(age * exp(1 - age), 4);
}

int main(void)
{
    const double dt = 1, reach_hours = 5;
    double reach_outflow = 5;
    supcbi_intake upper, lower;

    if (!supcbi_intake_start(&upper, &SUPCBI_RULE_UPPER) ||
        !supcbi_intake_start(&lower, &SUPCBI_RULE_LOWER)) {
        fputs("a rule is not valid\n", stderr);
        return 1;
    }
    puts("hour,upper_inflow,upper_intake,lower_inflow,lower_intake");
    for (int hour = 0; hour < HOURS; hour++) {
        int month = hour < HOURS_IN_OCTOBER ? 10 : 11;
        double inflow = gauged_flow(hour);
        double upper_intake = supcbi_intake_step(&upper, inflow, dt, month);
        /* The reach is a linear reservoir, which is held through a gap. */
        if (!isnan(upper_intake))
            reach_outflow += (inflow - upper_intake - reach_outflow) * dt / reach_hours;
        double lower_intake = supcbi_intake_step(&lower, reach_outflow, dt, month);
        printf("%d,%.17g,%.17g,%.17g,%.17g\n", hour, inflow, upper_intake, reach_outflow,
               lower_intake);
    }
    fprintf(stderr, "Forced falls: %.0f at the upper intake, %.0f at the lower\n",
            upper.forced_falls, lower.forced_falls);
    return 0;
}
