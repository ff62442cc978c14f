// The elementary functions that kernels and models call.
//
// CPU drivers' own versions are several times slower than inlined polynomials, so there
// (VPW_FAST_MATHS) the usual names are redirected. GPUs keep the device's functions and plain C
// keeps libm's. The coefficients are minimax fits; docs/models.md lists the measured errors.

// A compiler may assume that no arithmetic gives a NaN, so these look at the bits.
#define VPW_INFINITY_BITS 0x7F800000U
#define VPW_MINUS_INFINITY_BITS 0xFF800000U

VPW_INLINE mask vpw_not_finite(real x)
{
    return (vpw_as_bits(x) & VPW_INFINITY_BITS) == VPW_INFINITY_BITS;
}

VPW_INLINE mask vpw_is_nan(real x)
{
    return vpw_as_bits(x) << 1 > VPW_INFINITY_BITS << 1;
}

// Adding 1.5 * 2^23 rounds to a whole number, which is left in the low bits.
#define VPW_ROUNDER 12582912.0F

// For |x| < 2^22. A CPU driver's own rounding is a call, and a GPU's compiler may cancel the sum.
VPW_INLINE real vpw_nearest_whole(real x)
{
#if VPW_TEAMS
    return rint(x);
#else
    return (x + VPW_ROUNDER) - VPW_ROUNDER;
#endif
}

#if VPW_FAST_MATHS

#define VPW_OVERLOAD static inline __attribute__((always_inline, overloadable))
#define VPW_SIGN_BIT 0x80000000U

// x minus its nearest multiple of pi. *flip is the sign bit if the multiple is odd.
VPW_INLINE real vpw_reduce_angle(real x, VpwBits *flip)
{
    const real rounded = x * 0.318309886F + VPW_ROUNDER;
    const real turns = rounded - VPW_ROUNDER;
    *flip = vpw_as_bits(rounded) << 31;
    return x - turns * 3.140625F - turns * 9.67502594e-4F - turns * 1.50995799e-7F;
}

// In size, and keeping a NaN. Rounding must not take a sine out of the domain of asin.
VPW_INLINE real vpw_at_most_one(real x)
{
    const real lowered = x > 1.0F ? (real)1.0F : x;
    return lowered < -1.0F ? (real)-1.0F : lowered;
}

VPW_OVERLOAD real vpw_sin(real x)
{
    VpwBits flip;
    const real reduced = vpw_reduce_angle(x, &flip);
    return vpw_as_real(vpw_as_bits(vpw_at_most_one(vpw_small_sin(reduced))) ^ flip);
}

VPW_OVERLOAD real vpw_cos(real x)
{
    VpwBits flip;
    const real reduced = vpw_reduce_angle(x, &flip);
    return vpw_as_real(vpw_as_bits(vpw_small_cos(reduced)) ^ flip);
}

VPW_OVERLOAD real vpw_log(real x)
{
    const real special = x >= 0.0F ? (x < FLT_MIN ? (real)(-INFINITY) : x) : (real)NAN;
    return x >= FLT_MIN && x <= FLT_MAX ? vpw_plain_log(x) : special;
}

VPW_OVERLOAD real vpw_exp(real x)
{
    const real rounded = x * 1.44269504F + VPW_ROUNDER;
    const real doublings = rounded - VPW_ROUNDER;
    const real r = x - doublings * 0.693359375F + doublings * 2.12194440e-4F;
    const real near_one =
        1.0F +
        (r + r * r *
                 (0.5F + r * (0.166665188F +
                              r * (0.0416661967F + r * (8.36889805e-3F + r * 1.39512036e-3F)))));
    const real scaled = vpw_as_real(vpw_as_bits(near_one) + (vpw_as_bits(rounded) << 23));
    return x > -87.0F ? (x < 88.72F ? scaled : (real)INFINITY) : (x <= -87.0F ? (real)0.0F : x);
}

VPW_OVERLOAD real vpw_tanh(real x)
{
    const real lowered = x > 9.0F ? (real)9.0F : x;
    const real t = lowered < -9.0F ? (real)-9.0F : lowered, z = t * t;
    const real above =
        1.0F +
        z * (0.133839787F + z * (3.49899415e-3F + z * (2.06612306e-5F + z * 1.34197771e-8F)));
    const real below =
        1.0F + z * (0.467173001F + z * (0.0258901991F + z * (3.29103521e-4F + z * 7.80471117e-7F)));
    return vpw_at_most_one(t * above / below);
}

VPW_OVERLOAD real vpw_fabs(real x)
{
    return vpw_as_real(vpw_as_bits(x) & ~VPW_SIGN_BIT);
}

VPW_OVERLOAD real vpw_atan2(real y, real x)
{
    // Find the angle in the first octant, then reflect it.
    const real across = vpw_fabs(x), up = vpw_fabs(y);
    const mask steep = up > across;
    const real longer = steep ? up : across;
    const real t = (steep ? across : up) / (longer == 0.0F ? (real)1.0F : longer);
    const real z = t * t;
    const real tail =
        0.0999545447F + z * (-0.0606097628F + z * (0.0250354349F + z * -4.90984802e-3F));
    real angle = t + t * z * (-0.333324631F + z * (0.199756083F + z * (-0.140503756F + z * tail)));
    angle = steep ? 0.5F * M_PI_F - angle : angle;
    angle = vpw_as_signed(x) < 0 ? M_PI_F - angle : angle;
    return vpw_as_real(vpw_as_bits(angle) | (vpw_as_bits(y) & VPW_SIGN_BIT));
}

// By repeated squaring, for the lowest bits of the exponent.
#define VPW_SQUARINGS 6
VPW_INLINE real vpw_whole_power(real x, VpwBits exponent)
{
    real power = 1.0F;
    VPW_FOR_EACH (bit, VPW_SQUARINGS) {
        power = (exponent & 1U << bit) != 0U ? power * x : power;
        x *= x;
    }
    return power;
}

// Small whole powers are exact where a float can hold them, as models with bit masks expect.
VPW_OVERLOAD real vpw_pow(real x, real y)
{
    // From 2^23 on, every float is whole. Adding that much to less leaves it in the last bits.
    const real size = vpw_fabs(y), shifted = size < 0x1p23F ? size + 0x1p23F : size;
    const mask whole = size >= 0x1p23F || shifted - 0x1p23F == size;
    const VpwBits odd = whole && size < 0x1p24F ? vpw_as_bits(shifted) << 31 : (VpwBits)0U;
    const real base = vpw_fabs(x);
    const real squared = vpw_whole_power(base, vpw_as_bits(shifted));
    const real power = whole && size < (float)(1 << VPW_SQUARINGS)
                           ? (y < 0.0F ? 1.0F / squared : squared)
                       : base == 1.0F ? (real)1.0F
                                      : vpw_exp(y * vpw_log(base));
    const real signed_power = vpw_as_real(vpw_as_bits(power) | (vpw_as_bits(x) & odd));
    return x < 0.0F && x > -INFINITY && !whole ? (real)NAN : signed_power;
}

// Models also call these on parameters, and one-lane models on OpenCL's short vectors.
#define VPW_UNARY(type, name, body)      \
    VPW_OVERLOAD type vpw_##name(type x) \
    {                                    \
        return body;                     \
    }
#define VPW_FOR_OTHER_TYPE(type, FORWARD)       \
    VPW_UNARY(type, sin, FORWARD(sin, x))       \
    VPW_UNARY(type, cos, FORWARD(cos, x))       \
    VPW_UNARY(type, log, FORWARD(log, x))       \
    VPW_UNARY(type, exp, FORWARD(exp, x))       \
    VPW_UNARY(type, tanh, FORWARD(tanh, x))     \
    VPW_UNARY(type, fabs, fabs(x))              \
    VPW_OVERLOAD type vpw_pow(type x, type y)   \
    {                                           \
        return pow(x, y);                       \
    }                                           \
    VPW_OVERLOAD type vpw_atan2(type y, type x) \
    {                                           \
        return atan2(y, x);                     \
    }
#define VPW_TO_DRIVER(name, x) name(x)
#define VPW_TO_LANES(name, x) vpw_first_lane(vpw_##name((real)(x)))

#if VPW_LANES > 1
VPW_FOR_OTHER_TYPE(float, VPW_TO_LANES)
#endif
VPW_FOR_OTHER_TYPE(float2, VPW_TO_DRIVER)
VPW_FOR_OTHER_TYPE(float3, VPW_TO_DRIVER)
VPW_FOR_OTHER_TYPE(float4, VPW_TO_DRIVER)

#undef sin
#undef cos
#undef log
#undef exp
#undef tanh
#undef fabs
#undef atan2
#undef pow
#define sin(x) vpw_sin(x)
#define cos(x) vpw_cos(x)
#define log(x) vpw_log(x)
#define exp(x) vpw_exp(x)
#define tanh(x) vpw_tanh(x)
#define fabs(x) vpw_fabs(x)
#define atan2(y, x) vpw_atan2(y, x)
#define pow(x, y) vpw_pow(x, y)

#else

#ifndef __OPENCL_VERSION__
#define sin(x) sinf(x)
#define cos(x) cosf(x)
#define log(x) logf(x)
#define exp(x) expf(x)
#define fabs(x) fabsf(x)
#define sqrt(x) sqrtf(x)
#define floor(x) floorf(x)
#define atan2(y, x) atan2f(y, x)
#endif

#define vpw_small_sin(x) sin(x)
#define vpw_small_cos(x) cos(x)
#define vpw_plain_log(x) log(x)

#endif

// ---- Helpers that the model format promises ----

VPW_INLINE mask vpw_is_missing(real reading)
{
    return vpw_is_nan(reading);
}

VPW_INLINE real vpw_square(real x)
{
    return x * x;
}

// Unlike clamp, this keeps a NaN, so that it is reported. A GPU's compiler may make a clamp of the
// two comparisons.
VPW_INLINE real vpw_clip(real x, real low, real high)
{
    const real raised = x < low ? low : x;
    const real clipped = raised > high ? high : raised;
    return VPW_TEAMS ? (vpw_is_nan(x) ? x : clipped) : clipped;
}

VPW_INLINE real vpw_normal_log_density(real x, real mean, real deviation)
{
    const real z = (x - mean) * (1.0F / deviation);
    return -0.5F * z * z - log(deviation) - 0.918938533F;
}
