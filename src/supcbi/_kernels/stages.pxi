# Every lane loop that is compiled once for each instruction set, and the choice among those.

cdef enum Stage:
    QUANTILE_RUN
    NODE_SUMS
    GAMMA_SHARES
    COST_GUESS
    ALTERATION_GUESS
    COST_STEP
    ALTERATION_STEP
    OCTAVE_SPAN
    COST_LOOKUP
    ALTERATION_LOOKUP
    RIVER
    WATER
    ALLOWANCE
    LIMITED_GOAL
    COST_GOAL
    SPARE_COST
    SETTLE_COST
    ALTERATION_GOAL
    SETTLE_ALTERATION
    ALL_ALTERATION
    STATUSES
    DESCRIBE
    TALLY
    GAIN_STEP


cdef inline void run_stage "supcbi_run_stage"(int stage, void* lanes, int n) noexcept nogil:
    if stage == QUANTILE_RUN:
        quantile_run_lanes(<QuantileRun*>lanes, n)
    elif stage == NODE_SUMS:
        node_sum_lanes(<NodeSums*>lanes, n)
    elif stage == GAMMA_SHARES:
        gamma_share_lanes(<Shares*>lanes, n)
    elif stage == COST_GUESS:
        guess_lanes(<Search*>lanes, COST_LIMIT, n)
    elif stage == ALTERATION_GUESS:
        guess_lanes(<Search*>lanes, ALTERATION_LIMIT, n)
    elif stage == COST_STEP:
        taylor_step_lanes(<Search*>lanes, COST_LIMIT, n)
    elif stage == ALTERATION_STEP:
        taylor_step_lanes(<Search*>lanes, ALTERATION_LIMIT, n)
    elif stage == OCTAVE_SPAN:
        octave_span_lanes(<Lookup*>lanes, n)
    elif stage == COST_LOOKUP:
        look_up_lanes(<Lookup*>lanes, COST_LIMIT, n)
    elif stage == ALTERATION_LOOKUP:
        look_up_lanes(<Lookup*>lanes, ALTERATION_LIMIT, n)
    elif stage == RIVER:
        river_lanes(<Block*>lanes, n)
    elif stage == WATER:
        water_lanes(<Block*>lanes, n)
    elif stage == ALLOWANCE:
        allowance_lanes(<Block*>lanes, n)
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
    elif stage == DESCRIBE:
        describe_lanes(<Block*>lanes, n)
    elif stage == TALLY:
        tally_lanes(<Tally*>lanes, n)
    elif stage == GAIN_STEP:
        gain_step_lanes(<GainSearch*>lanes)


cdef str choose_simd():
    cdef str wanted = os.environ.get("SUPCBI_SIMD", "").strip().lower()
    wanted = wanted or SIMD_AVAILABLE[best_level()]
    if wanted not in SIMD_AVAILABLE:
        raise ImportError(
            f"SUPCBI_SIMD is {wanted!r}, but this CPU and build can run only "
            f"{', '.join(SIMD_AVAILABLE)}. Set it to one of those, or unset it"
        )
    use_level(SIMD_AVAILABLE.index(wanted))
    return wanted


SIMD_AVAILABLE = ("baseline", "avx2", "avx512")[:best_level() + 1]
SIMD = choose_simd()
