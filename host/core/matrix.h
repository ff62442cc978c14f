// The little dense algebra that filters and Gaussian processes need, on row-major matrices.
#ifndef VPW_CORE_MATRIX_H
#define VPW_CORE_MATRIX_H

#include <stdbool.h>
#include <stddef.h>

// The lower Cholesky factor of a positive semi-definite matrix. A direction with no variance gets
// a zero column, and makes the result false.
bool matrix_cholesky(size_t size, const double *matrix, double *factor);

// Overwrites the vector with the solution of (factor * factor') x = vector.
void matrix_solve(size_t size, const double *factor, double *vector);

#endif
