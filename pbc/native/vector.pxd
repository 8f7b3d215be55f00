cdef extern from "vector.h" nogil:
    void add_multiple(double* target, const double* source, double factor, int length)
    double sum_of_squares(const double* values, int length)
    void product_range(const double* a, const double* b, int length, double* ends)
    void add_to_rows(double* table, int stride, const int* rows, int count, const double* factors,
                     const double* source, int length)
