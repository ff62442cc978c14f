// The cores of the fast sine, cosine and logarithm, which are all that normal draws need. The
// coefficients are minimax fits.

#if VPW_FAST_MATHS

// For |x| <= pi / 2.
VPW_INLINE real vpw_small_sin(real x)
{
    const real z = x * x;
    return x +
           x * z *
               (-0.166666604F + z * (8.33308525e-3F + z * (-1.9810875e-4F + z * 2.60836011e-6F)));
}

VPW_INLINE real vpw_small_cos(real x)
{
    const real z = x * x;
    return 1.0F +
           z * (-0.499999312F + z * (0.0416639577F + z * (-1.38556682e-3F + z * 2.31881482e-5F)));
}

// For positive, finite, normal x.
VPW_INLINE real vpw_plain_log(real x)
{
    // Split x into 2^exponent * (1 + f), with 1 + f between sqrt(1/2) and sqrt(2).
    const VpwBits shifted = vpw_as_bits(x) - 0x3F3504F3U;
    const real exponent = vpw_to_real(vpw_as_signed(shifted) >> 23);
    const real f = vpw_as_real((shifted & 0x007FFFFFU) + 0x3F3504F3U) - 1.0F, z = f * f;
    const real tail = -0.1720156F + f * 0.162789893F + z * -0.103479888F;
    const real middle = -0.249733854F + f * 0.198939959F + z * tail;
    return exponent * 0.693147181F + f + z * (-0.500002878F + f * 0.333350911F + z * middle);
}

#endif
