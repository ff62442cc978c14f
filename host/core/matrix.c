#include "core/matrix.h"

#include <math.h>
#include <string.h>

bool matrix_cholesky(size_t size, const double *matrix, double *factor)
{
    bool definite = true;
    memset(factor, 0, size * size * sizeof *factor);
    for (size_t row = 0; row < size; ++row) {
        for (size_t column = 0; column <= row; ++column) {
            double rest = matrix[row * size + column];
            for (size_t k = 0; k < column; ++k)
                rest -= factor[row * size + k] * factor[column * size + k];
            const double pivot = factor[column * size + column];
            if (column < row)
                factor[row * size + column] = pivot > 0 ? rest / pivot : 0;
            else if (rest > 1e-10 * matrix[row * size + row])
                factor[row * size + row] = sqrt(rest);
            else
                definite = false;
        }
    }
    return definite;
}

void matrix_solve(size_t size, const double *factor, double *vector)
{
    for (size_t row = 0; row < size; ++row) {
        for (size_t k = 0; k < row; ++k)
            vector[row] -= factor[row * size + k] * vector[k];
        vector[row] /= factor[row * size + row];
    }
    for (size_t row = size; row-- > 0;) {
        for (size_t k = row + 1; k < size; ++k)
            vector[row] -= factor[k * size + row] * vector[k];
        vector[row] /= factor[row * size + row];
    }
}
