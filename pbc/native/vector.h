/* Dense loops. Sums use eight fixed lanes, so every instruction set gives the same bits. */
#ifndef PBC_VECTOR_H
#define PBC_VECTOR_H

#include <stddef.h>
#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__SANITIZE_ADDRESS__)
#define PBC_VECTORISED __attribute__((target_clones("avx2", "default"), unused)) static
#else
#define PBC_VECTORISED static inline
#endif

/* Four doubles at any address. Lengths below are multiples of four. */
typedef double pbc_quad __attribute__((vector_size(32), aligned(8), may_alias));

/* target += factor * source */
PBC_VECTORISED void add_multiple(double *target, const double *source, double factor, int length) {
    for (int k = 0; k < length; k += 4)
        *(pbc_quad *)(target + k) += factor * *(const pbc_quad *)(source + k);
}

PBC_VECTORISED double sum_of_squares(const double *values, int length) {
    pbc_quad even = {0, 0, 0, 0}, odd = {0, 0, 0, 0};
    int k = 0;
    for (; k + 8 <= length; k += 8) {
        pbc_quad a = *(const pbc_quad *)(values + k), b = *(const pbc_quad *)(values + k + 4);
        even += a * a;
        odd += b * b;
    }
    if (k < length) {
        pbc_quad a = *(const pbc_quad *)(values + k);
        even += a * a;
    }
    even += odd;
    return (even[0] + even[1]) + (even[2] + even[3]);
}

/* ends[0] and ends[1] become the least and the greatest of zero and the products a[k] * b[k]. */
PBC_VECTORISED void product_range(const double *a, const double *b, int length, double *ends) {
    typedef long long mask __attribute__((vector_size(32)));
    pbc_quad low = {0, 0, 0, 0}, high = {0, 0, 0, 0};
    for (int k = 0; k < length; k += 4) {
        pbc_quad product = *(const pbc_quad *)(a + k) * *(const pbc_quad *)(b + k);
        mask below = product < low, above = product > high;
        low = (pbc_quad)((below & (mask)product) | (~below & (mask)low));
        high = (pbc_quad)((above & (mask)product) | (~above & (mask)high));
    }
    ends[0] = low[0], ends[1] = high[0];
    for (int k = 1; k < 4; k++) {
        ends[0] = low[k] < ends[0] ? low[k] : ends[0];
        ends[1] = high[k] > ends[1] ? high[k] : ends[1];
    }
}

/* For each listed row r of a row-major table: row r += factors[r] * source. */
PBC_VECTORISED void add_to_rows(double *table, int stride, const int *rows, int count, const double *factors,
                                const double *source, int length) {
    int r = 0;
    for (; r + 4 <= count; r += 4) { /* four at a time share the loads of the source, and the loop's end */
        double *a = table + (size_t)rows[r] * stride, *b = table + (size_t)rows[r + 1] * stride;
        double *c = table + (size_t)rows[r + 2] * stride, *d = table + (size_t)rows[r + 3] * stride;
        double of_a = factors[rows[r]], of_b = factors[rows[r + 1]];
        double of_c = factors[rows[r + 2]], of_d = factors[rows[r + 3]];
        for (int k = 0; k < length; k += 4) {
            pbc_quad part = *(const pbc_quad *)(source + k);
            *(pbc_quad *)(a + k) += of_a * part;
            *(pbc_quad *)(b + k) += of_b * part;
            *(pbc_quad *)(c + k) += of_c * part;
            *(pbc_quad *)(d + k) += of_d * part;
        }
    }
    for (; r < count; r++) {
        double *target = table + (size_t)rows[r] * stride, factor = factors[rows[r]];
        for (int k = 0; k < length; k += 4)
            *(pbc_quad *)(target + k) += factor * *(const pbc_quad *)(source + k);
    }
}

#endif
