// A table's product with a vector of reals, as in a layer of a network.
//
// Every particle meets the same weights, so a CPU broadcasts each from memory into its multiply,
// and a GPU's threads share one load. Several rows are summed at once. That hides the latency of
// the additions, and reads the vector, which may be in scratch memory, once for all of them.

#if VPW_TABLE_COUNT > 0

#define VPW_ROWS_AT_ONCE 8

VPW_INLINE void vpw_multiply_rows(__global const float *matrix, int rows, int columns, int row_step,
                                  int column_step, const real *x, real *y)
{
    real sums[VPW_ROWS_AT_ONCE] = {0.0F};
    VPW_KEEP_ROLLED
    for (int column = 0; column < columns; ++column) {
        VPW_UNROLL
        for (int row = 0; row < VPW_ROWS_AT_ONCE; ++row)
            if (row < rows)
                sums[row] += matrix[row * row_step + column * column_step] * x[column];
    }
    VPW_UNROLL
    for (int row = 0; row < VPW_ROWS_AT_ONCE; ++row)
        if (row < rows)
            y[row] = sums[row];
}

// The steps are in cells, so swapping them transposes the matrix. y must not overlap x.
VPW_INLINE void vpw_strided_matvec(__global const float *matrix, int rows, int columns,
                                   int row_step, int column_step, const real *x, real *y)
{
    const int rest = rows % VPW_ROWS_AT_ONCE;
    VPW_KEEP_ROLLED
    for (int row = 0; row < rows - rest; row += VPW_ROWS_AT_ONCE)
        vpw_multiply_rows(matrix + row * row_step, VPW_ROWS_AT_ONCE, columns, row_step, column_step,
                          x, y + row);
    if (rest > 0)
        vpw_multiply_rows(matrix + (rows - rest) * row_step, rest, columns, row_step, column_step,
                          x, y + rows - rest);
}

// A table of another shape gives NaN, so that it is reported.
VPW_INLINE void vpw_matvec(vpw_table matrix, int rows, int columns, const real *x, real *y)
{
    if (matrix->rows == (float)rows && matrix->columns == (float)columns) {
        vpw_strided_matvec(matrix->cells, rows, columns, columns, 1, x, y);
        return;
    }
    VPW_KEEP_ROLLED
    for (int row = 0; row < rows; ++row)
        y[row] = NAN;
}

#endif
