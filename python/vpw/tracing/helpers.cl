// NumPy's functions that OpenCL lacks. A traced model gets those that it calls, each with the
// comment above it. One may call only those before it.

// Unlike fmin, this keeps a NaN, so that it is reported.
real numpy_minimum(real x, real y)
{
    return y < x || vpw_is_missing(y) ? y : x;
}

real numpy_maximum(real x, real y)
{
    return y > x || vpw_is_missing(y) ? y : x;
}

// Whole powers are exact where a float can hold them. vpw's own pow sees to that on a CPU.
real numpy_power(real x, real y)
{
#if VPW_FAST_MATHS
    return pow(x, y);
#else
    real product = 1.0F, square = x, bits = fabs(y);
    for (int bit = 0; bit < 6; ++bit) {
        const real rest = floor(0.5F * bits);
        product = bits > 2.0F * rest ? product * square : product;
        square *= square;
        bits = rest;
    }
    return y == floor(y) && bits == 0.0F ? (y < 0.0F ? 1.0F / product : product) : pow(x, y);
#endif
}

// A device's division may round across a whole number, so the rest is brought back into range.
real numpy_remainder(real x, real y)
{
    real rest = x - y * floor(x / y);
    rest = rest * y < 0.0F ? rest + y : rest;
    return fabs(rest) >= fabs(y) ? rest - y : rest;
}

real numpy_floor_divide(real x, real y)
{
    return rint((x - numpy_remainder(x, y)) / y);
}

real numpy_logaddexp(real x, real y)
{
    const real gap = x == y ? (real)0.0F : fabs(x - y); // for infinities
    return numpy_maximum(x, y) + log1p(exp(-gap));
}
