// Counter-based random numbers: Threefry-2x32 (Salmon et al., SC 2011).
//
// The key names a seed, run and node. The counter names a particle, a step, a purpose and a pair
// of values, so no value depends on how the work was divided.

// The fewest rounds that its authors found to pass BigCrush.
#define VPW_THREEFRY_ROUNDS 13

enum { VPW_FOR_INITIAL, VPW_FOR_STEP, VPW_FOR_OBSERVE, VPW_FOR_ROLLOUT, VPW_FOR_POLICY, VPW_FOR_FILTER };

typedef struct {
    VpwBits key[2];
    VpwBits particle;
    VpwBits step;
} VpwStream;

VPW_INLINE VpwStream vpw_stream(const VpwJob *job, uint offset)
{
    VpwStream stream;
    stream.key[0] = job->key[0];
    stream.key[1] = job->key[1];
    stream.particle = job->first + offset + VPW_LANE_INDEX;
    stream.step = 0U;
    return stream;
}

// Encrypts the counter x in place.
VPW_INLINE void vpw_threefry(const VpwBits *key, VpwBits *x)
{
    const uint rotations[8] = {13, 15, 26, 6, 17, 29, 16, 24};
    const VpwBits schedule[3] = {key[0], key[1], key[0] ^ key[1] ^ 0x1BD11BDAU};
    x[0] += schedule[0];
    x[1] += schedule[1];
    VPW_FOR_EACH (pass, VPW_THREEFRY_ROUNDS) {
        const uint by = rotations[pass % 8];
        x[0] += x[1];
        x[1] = ((x[1] << by) | (x[1] >> (32U - by))) ^ x[0];
        if (pass % 4 == 3) {
            const uint injection = (uint)pass / 4U + 1U;
            x[0] += schedule[injection % 3U];
            x[1] += schedule[(injection + 1U) % 3U] + injection;
        }
    }
}

VPW_INLINE void vpw_random_pair(const VpwStream *stream, uint purpose, uint pair, VpwBits *bits)
{
    bits[0] = stream->particle;
    bits[1] = (stream->step << 9) | (purpose << 6 | pair);
    vpw_threefry(stream->key, bits);
}

// Strictly between 0 and 1.
VPW_INLINE real vpw_uniform(VpwBits bits)
{
    return vpw_as_real((bits >> 9) | 0x3F800000U) - 0.99999994F;
}

// Box-Muller. The angle covers a half circle, which needs no range reduction, and one spare bit
// mirrors it.
VPW_INLINE void vpw_normal_pair(const VpwBits *bits, real *normals)
{
    const real share = vpw_to_real(vpw_as_signed((bits[0] >> 1) | 1U)) * 0x1p-31F;
    const real radius = sqrt(-2.0F * vpw_plain_log(share));
    const real angle = vpw_to_real(vpw_as_signed(bits[1])) * (M_PI_F * 0x1p-32F);
    normals[0] = radius * vpw_small_sin(angle);
    normals[1] = vpw_as_real(vpw_as_bits(radius * vpw_small_cos(angle)) ^ (bits[0] << 31));
}

// Fills noise with standard normals, then uniforms.
VPW_INLINE void vpw_draw_noise(const VpwStream *stream, uint purpose, int normals, int uniforms,
                               real *noise)
{
    const int normal_pairs = (normals + 1) / 2;
    VPW_FOR_EACH (pair, normal_pairs + (uniforms + 1) / 2) {
        VpwBits bits[2];
        real values[2];
        int at = 2 * pair, end = normals;
        vpw_random_pair(stream, purpose, (uint)pair, bits);
        if (pair < normal_pairs) {
            vpw_normal_pair(bits, values);
        } else {
            values[0] = vpw_uniform(bits[0]);
            values[1] = vpw_uniform(bits[1]);
            at -= normals % 2;
            end += uniforms;
        }
        noise[at] = values[0];
        if (at + 1 < end)
            noise[at + 1] = values[1];
    }
}
