# Every lane loop that is compiled once for each instruction set, and the choice among those.

cdef enum Stage:
    QUANTILE_RUN
    NODE_SUMS
    GAMMA_SHARES


cdef inline void run_stage "supcbi_run_stage"(int stage, void* lanes, int n) noexcept nogil:
    if stage == QUANTILE_RUN:
        quantile_run_lanes(<QuantileRun*>lanes, n)
    elif stage == NODE_SUMS:
        node_sum_lanes(<NodeSums*>lanes, n)
    elif stage == GAMMA_SHARES:
        gamma_share_lanes(<Shares*>lanes, n)


cdef str choose_simd():
    cdef str wanted = os.environ.get("SUPCBI_SIMD", "").strip().lower() or SIMD_AVAILABLE[best_level()]
    if wanted not in SIMD_AVAILABLE:
        raise ImportError(
            f"SUPCBI_SIMD is {wanted!r}, but this CPU and build can run only "
            f"{', '.join(SIMD_AVAILABLE)}. Set it to one of those, or unset it"
        )
    use_level(SIMD_AVAILABLE.index(wanted))
    return wanted


SIMD_AVAILABLE = ("baseline", "avx2", "avx512")[:best_level() + 1]
SIMD = choose_simd()
