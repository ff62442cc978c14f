// Hashes of 32 bits.

#define VPW_GOLDEN 0x9E3779B9U

// A hash picks a place in the pool of normals. This multiplier, which has a good lattice (Steele
// and Vigna 2022), makes further hashes of it.
#define VPW_POOL_PLACE(bits) ((bits) >> (32 - VPW_POOL_BITS))
#define VPW_NEXT_PLACE 0x93D765DDU

// MurmurHash3's finaliser.
#define VPW_MIX(bits)                                 \
    (bits) = ((bits) ^ ((bits) >> 16)) * 0x85EBCA6BU; \
    (bits) = ((bits) ^ ((bits) >> 13)) * 0xC2B2AE35U; \
    return (bits) ^ ((bits) >> 16)

VPW_INLINE VpwBits vpw_mix(VpwBits bits)
{
    VPW_MIX(bits);
}

VPW_INLINE uint vpw_mix_one(uint bits)
{
    VPW_MIX(bits);
}

// Equal for equal values, 0 and -0 among them. No value's mixing waits for another's.
VPW_INLINE VpwBits vpw_hash(const real *values, int count)
{
    VpwBits sum = 0U;
    VPW_FOR_EACH (i, count)
        sum += vpw_mix(vpw_as_bits(values[i] + 0.0F) + VPW_GOLDEN * (uint)(i + 1));
    return count > 1 ? vpw_mix(sum) : sum;
}
