/* folded[k] = row[k] + factor * row[k + 4], for k below 4.
 *
 * Written as one vector because clang would otherwise gather across rows, which is much slower.
 */
#include <string.h>

static CYTHON_INLINE void supcbi_fold_row(double *folded, const double *row, double factor)
{
#if defined(__GNUC__)
    double __attribute__((vector_size(32))) low, high;
    memcpy(&low, row, sizeof low);
    memcpy(&high, row + 4, sizeof high);
    low += factor * high;
    memcpy(folded, &low, sizeof low);
#else
    for (int k = 0; k < 4; k++)
        folded[k] = row[k] + factor * row[k + 4];
#endif
}
