// The random numbers of the world and the filter: Threefry-2x32 (Salmon et al., SC 2011).
//
// The key names a seed, run and node. The counter names a particle, a step, a purpose and a pair
// of words, so no value depends on how the work was divided. A word makes a uniform or two normals.

// The fewest rounds that its authors found to pass BigCrush. A multiple of 4 would need one more
// injection of the key at the end.
#define VPW_THREEFRY_ROUNDS 13

enum {
    VPW_FOR_INITIAL,
    VPW_FOR_STEP,
    VPW_FOR_OBSERVE,
    VPW_FOR_ROLLOUT,
    VPW_FOR_POLICY,
    VPW_FOR_FILTER,
    VPW_FOR_OBSERVED
};

typedef struct {
    VpwBits key[2];
    VpwBits particle;
    VpwBits step;
} VpwStream;

VPW_INLINE VpwStream vpw_stream(VpwKey key, uint first_particle)
{
    VpwStream stream;
    stream.key[0] = key.low;
    stream.key[1] = key.high;
    stream.particle = first_particle + VPW_LANE_INDEX;
    stream.step = 0U;
    return stream;
}

// Encrypts several counters in place. One alone is a single chain of dependent operations, so
// taking them in lockstep is what keeps a CPU's vector units busy.
VPW_INLINE void vpw_threefry(const VpwBits *key, int count, VpwBits *low, VpwBits *high)
{
    const uint rotations[8] = {13, 15, 26, 6, 17, 29, 16, 24};
    const VpwBits schedule[3] = {key[0], key[1], key[0] ^ key[1] ^ 0x1BD11BDAU};
    VPW_FOR_EACH (pass, VPW_THREEFRY_ROUNDS) {
        const uint by = rotations[pass % 8], injection = (uint)pass / 4U;
        VPW_FOR_EACH (i, count) {
            if (pass % 4 == 0) {
                low[i] += schedule[injection % 3U];
                high[i] += schedule[(injection + 1U) % 3U] + injection;
            }
            low[i] += high[i];
            high[i] = ((high[i] << by) | (high[i] >> (32U - by))) ^ low[i];
        }
    }
}

// That a counter can tell apart. A longer draw changes its key after each such lap.
#define VPW_CALLS 64U

VPW_INLINE VpwBits vpw_counter(const VpwStream *stream, uint purpose, uint call)
{
    return (stream->step << 9) | (purpose << 6 | call);
}

VPW_INLINE VpwBits vpw_random_bits(const VpwStream *stream, uint purpose)
{
    VpwBits low = stream->particle, high = vpw_counter(stream, purpose, 0);
    vpw_threefry(stream->key, 1, &low, &high);
    return low;
}

// Strictly between 0 and 1.
VPW_INLINE real vpw_uniform(VpwBits bits)
{
    return vpw_as_real((bits >> 9) | 0x3F800000U) - 0.99999994F;
}

// Box-Muller's transform turns a point of the unit square into two normals. A word k picks the
// point (k, k * golden ratio) of a lattice of 2^32, which is finer than float can tell.
VPW_INLINE real vpw_squared_radius(VpwBits word)
{
    // Dividing by 2^31 in the exponent merges with the logarithm's own work on it.
    const real whole = vpw_to_real(vpw_as_signed((word >> 1) | 1U));
    const real share = vpw_as_real(vpw_as_bits(whole) - (31U << 23));
    return -2.0F * vpw_plain_log(share);
}

// The angle covers a half circle, which needs no range reduction, and its top bit mirrors it.
VPW_INLINE void vpw_normal_pair(real squared_radius, VpwBits word, real *normals)
{
    const real radius = sqrt(squared_radius);
    const VpwBits turn = word * 0x9E3779B9U;
    const real angle = vpw_to_real(vpw_as_signed(turn + turn)) * (M_PI_F * 0x1p-32F);
    normals[0] = radius * vpw_small_sin(angle);
    normals[1] = radius * vpw_as_real(vpw_as_bits(vpw_small_cos(angle)) ^ (turn & 0x80000000U));
}

// Turns word number `index` of a draw into its noise. Normals come first.
VPW_INLINE void vpw_place_word(int index, int normals, real squared_radius, VpwBits word,
                               real *noise)
{
    if (2 * index >= normals) {
        noise[index + normals / 2] = vpw_uniform(word);
        return;
    }
    real pair[2];
    vpw_normal_pair(squared_radius, word, pair);
    noise[2 * index] = pair[0];
    if (2 * index + 1 < normals)
        noise[2 * index + 1] = pair[1];
}

#define VPW_NOISE_WORDS(normals, uniforms) (((normals) + 1) / 2 + (uniforms))
#define VPW_LOCKSTEP 4

// A draw of one word would waste half of each call, so particles this far apart share one.
#define VPW_PARTNER 16U

// Fills noise with one block's standard normals, and then its uniforms.
VPW_INLINE void vpw_draw_noise(const VpwStream *stream, uint purpose, int normals, int uniforms,
                               real *noise)
{
    const int words = VPW_NOISE_WORDS(normals, uniforms);
    const uint shared = words == 1 ? VPW_PARTNER : 0U;
    VPW_FOR_EACH (group, (words + 2 * VPW_LOCKSTEP - 1) / (2 * VPW_LOCKSTEP)) {
        VpwBits low[VPW_LOCKSTEP], high[VPW_LOCKSTEP];
        VPW_FOR_EACH (i, VPW_LOCKSTEP) { // the compiler drops those past the end
            low[i] = stream->particle & ~shared;
            high[i] = vpw_counter(stream, purpose, (uint)(group * VPW_LOCKSTEP + i) % VPW_CALLS);
        }
        const uint lap = (uint)(group * VPW_LOCKSTEP) / VPW_CALLS;
        const VpwBits key[2] = {stream->key[0] + lap * 0x9E3779B9U, stream->key[1]};
        vpw_threefry(key, VPW_LOCKSTEP, low, high);
        low[0] = (stream->particle & shared) != 0U ? high[0] : low[0];
        VPW_FOR_EACH (i, 2 * VPW_LOCKSTEP) {
            const int index = group * 2 * VPW_LOCKSTEP + i;
            const VpwBits word = i % 2 ? high[i / 2] : low[i / 2];
            if (index < words)
                vpw_place_word(index, normals, vpw_squared_radius(word), word, noise);
        }
    }
}
