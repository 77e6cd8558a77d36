/* Polynomials from a table, where every lane has its own.
 *
 * A lane's polynomial starts at table + first[i], and is in t = place[i] and u = across[i]. Each
 * row holds four powers of t: `low` rows for t^0 to t^3, one for each power of u, then `middle`
 * rows for t^4 to t^7 and `high` rows for t^8 to t^11. n is a multiple of 4.
 * Meanwhile n doubles are fetched into the cache from each of the four addresses `ahead`.
 *
 * A row is one vector. Left to itself, a compiler would gather across lanes, which is much slower.
 */
#if defined(__GNUC__)
typedef double supcbi_row __attribute__((vector_size(32), aligned(8), may_alias));
#if defined(__clang__)
#define supcbi_pick(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef long long supcbi_picks __attribute__((vector_size(32)));
#define supcbi_pick(a, b, ...) __builtin_shuffle(a, b, (supcbi_picks){__VA_ARGS__})
#endif

static CYTHON_INLINE void supcbi_horner(supcbi_row *sum, const supcbi_row *rows, int n, double u)
{
    *sum = rows[n - 1];
    for (int j = n - 2; j >= 0; j--)
        *sum = *sum * u + rows[j];
}

static CYTHON_INLINE void supcbi_fold(
    supcbi_row *cubic, const double *start, double fourth, double u, int low, int middle, int high)
{
    const supcbi_row *rows = (const supcbi_row *)start;
    supcbi_row upper, top;
    supcbi_horner(cubic, rows, low, u);
    supcbi_horner(&upper, rows + low, middle, u);
    if (high) {
        supcbi_horner(&top, rows + low + middle, high, u);
        upper += top * fourth;
    }
    *cubic += upper * fourth;
}
#endif

static CYTHON_INLINE void supcbi_read_table(
    double *value, const double *table, const int *first, const double *place, const double *fourth,
    const double *across, int low, int middle, int high, const size_t *ahead, int n)
{
#if defined(__GNUC__)
    const size_t streams[4] = {ahead[0], ahead[1], ahead[2], ahead[3]};
    for (int i = 0; i < n; i += 4) {
        supcbi_row a, b, c, d, t = *(const supcbi_row *)(place + i);
        for (int j = 0; j < 4; j++)
            __builtin_prefetch((const void *)(streams[j] + 8 * (size_t)i));
        supcbi_fold(&a, table + first[i], fourth[i], across[i], low, middle, high);
        supcbi_fold(&b, table + first[i + 1], fourth[i + 1], across[i + 1], low, middle, high);
        supcbi_fold(&c, table + first[i + 2], fourth[i + 2], across[i + 2], low, middle, high);
        supcbi_fold(&d, table + first[i + 3], fourth[i + 3], across[i + 3], low, middle, high);
        supcbi_row even_ab = supcbi_pick(a, b, 0, 4, 2, 6), odd_ab = supcbi_pick(a, b, 1, 5, 3, 7);
        supcbi_row even_cd = supcbi_pick(c, d, 0, 4, 2, 6), odd_cd = supcbi_pick(c, d, 1, 5, 3, 7);
        supcbi_row even = supcbi_pick(even_ab, even_cd, 0, 1, 4, 5);
        supcbi_row odd = supcbi_pick(odd_ab, odd_cd, 0, 1, 4, 5);
        even += t * t * supcbi_pick(even_ab, even_cd, 2, 3, 6, 7);
        odd += t * t * supcbi_pick(odd_ab, odd_cd, 2, 3, 6, 7);
        *(supcbi_row *)(value + i) = even + t * odd;
    }
#else
    (void)ahead;
    const int counts[3] = {low, middle, high};
    for (int i = 0; i < n; i++) {
        const double *row = table + first[i] + 4 * (low + middle + high);
        double t = place[i], total = 0;
        for (int group = 2; group >= 0; group--) {
            double sum = 0;
            for (int j = 0; j < counts[group]; j++) {
                row -= 4;
                sum = sum * across[i] + ((row[0] + t * row[1]) + (row[2] + t * row[3]) * (t * t));
            }
            total = total * fourth[i] + sum;
        }
        value[i] = total;
    }
#endif
}

/* Threads share a table by filling a part, passing this fence, and then marking it as filled. */
#if defined(__GNUC__)
#define supcbi_fence() __atomic_thread_fence(__ATOMIC_ACQ_REL)
#else
#include <intrin.h>
static CYTHON_INLINE void supcbi_fence(void)
{
    volatile long any = 0;
    _InterlockedOr(&any, 0);
}
#endif
