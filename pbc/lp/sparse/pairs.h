/* Sparse loops over two interleaved vectors. Compilers do not reliably put the two in one register by themselves. */
#ifndef PBC_PAIRS_H
#define PBC_PAIRS_H

typedef double pbc_pair __attribute__((vector_size(16), aligned(8), may_alias));

/* Pair index[k] -= value[k] * (a, b), for k from first up to last. Each is added to the bit set `marks`. */
static inline void subtract_from_pairs(double *pairs, const int *index, const double *value, long first, long last,
                                       double a, double b, unsigned long long *marks) {
    pbc_pair *target = (pbc_pair *)pairs, factor = {a, b};
    for (long k = first; k < last; k++) {
        long i = index[k];
        target[i] -= factor * value[k];
        marks[i >> 6] |= 1ULL << (i & 63);
    }
}

/* Substitution in one flat loop: for k from 0 up, pair index[k] -= value[k] * pair owner[k]. */
static inline void sweep_up(double *pairs, const int *index, const double *value, const int *owner, long count) {
    pbc_pair *pair = (pbc_pair *)pairs;
    for (long k = 0; k < count; k++)
        pair[index[k]] -= pair[owner[k]] * value[k];
}

/* The same for k from the end down, with each owner taken times its `scale`. */
static inline void sweep_down(double *pairs, const int *index, const double *value, const int *owner, long count,
                              const double *scale) {
    pbc_pair *pair = (pbc_pair *)pairs;
    for (long k = count - 1; k >= 0; k--)
        pair[index[k]] -= pair[owner[k]] * (value[k] * scale[owner[k]]);
}

/* The pair `result` = sum of value[k] * pair index[k]. */
static inline void combine_pairs(const double *pairs, const int *index, const double *value, long first, long last,
                                 double *result) {
    const pbc_pair *source = (const pbc_pair *)pairs;
    pbc_pair even = {0, 0}, odd = {0, 0};
    for (; first + 1 < last; first += 2) {
        even += source[index[first]] * value[first];
        odd += source[index[first + 1]] * value[first + 1];
    }
    if (first < last)
        even += source[index[first]] * value[first];
    *(pbc_pair *)result = even + odd;
}

#endif
