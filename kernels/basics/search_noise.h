// The noise of searches and rollouts, which costs a small part of what Threefry and Box-Muller do.
//
// A normal is the sum of two entries of a fixed pool (core/normal_pool.h), at places that are
// hashed from the stream. Neighbouring particles take neighbouring entries, so a whole block costs
// one hash and two loads. A uniform is a hash of its own. docs/architecture.md has the limits of
// both.

// The particles that share a hash. No block may straddle two such groups.
#define VPW_NOISE_GROUP VPW_MAX_LANES

// Stands where a uniform's index would, for all the normals of a draw.
#define VPW_ALL_NORMALS 255U

// Names the noise of one step of a block.
typedef struct {
    VpwKey key;
    uint particle; // in the first lane
    uint step;
} VpwSearchStream;

VPW_INLINE VpwSearchStream vpw_search_stream(VpwKey key, uint particle)
{
    const VpwSearchStream stream = {key, particle, 0U};
    return stream;
}

VPW_INLINE uint vpw_whole_groups(uint particles)
{
    return (particles + VPW_NOISE_GROUP - 1U) / VPW_NOISE_GROUP * VPW_NOISE_GROUP;
}

// For one particle or for lanes of them. The inner mix stays outside a rollout's loop.
#define VPW_SEARCH_BITS(mix, stream, particles, purpose, index) \
    mix(mix((stream)->key.low + (particles)*VPW_GOLDEN) ^       \
        ((stream)->key.high + (((stream)->step << 11) + ((purpose) << 8) + (index)) * VPW_GOLDEN))

VPW_INLINE void vpw_search_normals(const VpwContext *c, const VpwSearchStream *stream, uint purpose,
                                   int count, real *normals)
{
    __global const float *pool = c->normal_pool + stream->particle % VPW_NOISE_GROUP;
    uint first = VPW_SEARCH_BITS(vpw_mix_one, stream, stream->particle / VPW_NOISE_GROUP, purpose,
                                 VPW_ALL_NORMALS);
    VPW_FOR_EACH (i, count) {
        const uint second = first * VPW_NEXT_PLACE;
        normals[i] =
            vpw_load(pool + VPW_POOL_PLACE(first)) + vpw_load(pool + VPW_POOL_PLACE(second));
        first = second * VPW_NEXT_PLACE;
    }
}

VPW_INLINE void vpw_search_uniforms(const VpwSearchStream *stream, uint purpose, int count,
                                    real *uniforms)
{
    VPW_FOR_EACH (i, count) {
        VpwSearchStream lap = *stream; // an index has only eight bits
        lap.key.low ^= (uint)i / VPW_ALL_NORMALS * VPW_NEXT_PLACE;
        uniforms[i] = vpw_uniform(VPW_SEARCH_BITS(vpw_mix, &lap, lap.particle + VPW_LANE_INDEX,
                                                  purpose, (uint)i % VPW_ALL_NORMALS));
    }
}

// A uniform position among cumulative weights, which is the same for the whole block.
VPW_INLINE uint vpw_position(const VpwSearchStream *stream, uint purpose)
{
    return VPW_SEARCH_BITS(vpw_mix_one, stream, stream->particle, purpose, 0U) >>
           (32 - VPW_WEIGHT_BITS);
}

VPW_INLINE void vpw_spread_first_lane(real *values, int count)
{
    VPW_FOR_EACH (i, count)
        values[i] = vpw_first_lane(values[i]);
}
