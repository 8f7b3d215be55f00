cdef extern from "pairs.h" nogil:
    void subtract_from_pairs(double* pairs, const int* index, const double* value, long first, long last,
                             double a, double b, unsigned long long* marks)
    void combine_pairs(const double* pairs, const int* index, const double* value, long first, long last,
                       double* result)
    void sweep_up(double* pairs, const int* index, const double* value, const int* owner, long count)
    void sweep_down(double* pairs, const int* index, const double* value, const int* owner, long count,
                    const double* scale)
