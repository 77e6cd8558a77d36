# Every lane loop that is compiled once for each instruction set, and the choice among those.
# To add one, name it here twice and call it with `vectorized(ITS_STAGE, &its_struct, n)`.
# One that never gets a single lane says `and n > 1`, which leaves it out of the copy for those.

cdef enum Stage:
    QUANTILE_RUN
    NODE_SUMS
    GAMMA_SHARES
    GUESS
    COST_STEP
    ALTERATION_STEP
    LOWER_SHAPES
    PEAK_STEP
    SEGMENTS
    LAW_TABLE
    PATCH_PLACES
    PATCH_TABLE
    FROM_VALUES
    RIVER
    WATER
    ALLOWANCE
    FREE_ALLOWANCE
    PEAK_GAINS
    START_LOWERING
    LOWER_GAINS
    SETTLE_GAINS
    BINDING
    LIMITED_GOAL
    COST_GOAL
    SPARE_COST
    SETTLE_COST
    ALTERATION_GOAL
    SETTLE_ALTERATION
    ALL_ALTERATION
    STATUSES
    RATE_GOAL
    DESCRIBE
    HIGHS
    TALLY
    RUNS


cdef inline void run_stage "supcbi_run_stage"(int stage, void* lanes, int n) noexcept nogil:
    if stage == QUANTILE_RUN:
        quantile_run_lanes(<QuantileRun*>lanes, n)
    elif stage == NODE_SUMS:
        node_sum_lanes(<NodeSums*>lanes, n)
    elif stage == GAMMA_SHARES:
        gamma_share_lanes(<Shares*>lanes, n)
    elif stage == GUESS:
        guess_lanes(<Search*>lanes, n)
    elif stage == COST_STEP:
        taylor_step_lanes(<Search*>lanes, COST_LIMIT, n)
    elif stage == ALTERATION_STEP:
        taylor_step_lanes(<Search*>lanes, ALTERATION_LIMIT, n)
    elif stage == LOWER_SHAPES:
        lower_shape_lanes(<Search*>lanes, n)
    elif stage == PEAK_STEP:
        peak_step_lanes(<Search*>lanes, n)
    elif stage == SEGMENTS and n > 1:
        segment_lanes(<Lookup*>lanes, n)
    elif stage == LAW_TABLE and n > 1:
        law_table_lanes(<Lookup*>lanes, n)
    elif stage == PATCH_PLACES and n > 1:
        patch_lanes(<Lookup*>lanes, n)
    elif stage == PATCH_TABLE and n > 1:
        patch_table_lanes(<Lookup*>lanes, n)
    elif stage == FROM_VALUES and n > 1:
        from_value_lanes(<Lookup*>lanes, n)
    elif stage == RIVER:
        river_lanes(<Block*>lanes, n)
    elif stage == WATER:
        water_lanes(<Block*>lanes, n)
    elif stage == ALLOWANCE:
        allowance_lanes(<Block*>lanes, n)
    elif stage == FREE_ALLOWANCE:
        free_allowance_lanes(<Block*>lanes, n)
    elif stage == PEAK_GAINS:
        peak_gain_lanes(<Block*>lanes, n)
    elif stage == START_LOWERING:
        start_lowering_lanes(<Block*>lanes, n)
    elif stage == LOWER_GAINS:
        lower_gain_lanes(<Block*>lanes, n)
    elif stage == SETTLE_GAINS:
        settle_gain_lanes(<Block*>lanes, n)
    elif stage == BINDING:
        binding_lanes(<Block*>lanes, n)
    elif stage == LIMITED_GOAL:
        limited_goal_lanes(<Block*>lanes, n)
    elif stage == COST_GOAL:
        cost_goal_lanes(<Block*>lanes, n)
    elif stage == SPARE_COST:
        spare_cost_lanes(<Block*>lanes, n)
    elif stage == SETTLE_COST:
        settle_cost_lanes(<Block*>lanes, n)
    elif stage == ALTERATION_GOAL:
        alteration_goal_lanes(<Block*>lanes, n)
    elif stage == SETTLE_ALTERATION:
        settle_alteration_lanes(<Block*>lanes, n)
    elif stage == ALL_ALTERATION:
        all_alteration_lanes(<Block*>lanes, n)
    elif stage == STATUSES:
        status_lanes(<Block*>lanes, n)
    elif stage == RATE_GOAL:
        rate_goal_lanes(<Block*>lanes, n)
    elif stage == DESCRIBE:
        describe_lanes(<Block*>lanes, n)
    elif stage == HIGHS:
        high_lanes(<Tally*>lanes, n)
    elif stage == TALLY:
        tally_lanes(<Tally*>lanes, n)
    elif stage == RUNS and n > 1:
        run_lanes(<Runs*>lanes, n)
