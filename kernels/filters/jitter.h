// Jitter after resampling, by Liu and West's kernel: shrinking towards the mean pays for the noise,
// so the mean and the covariance stay as they were. That is done within each cell of a partition of
// the belief, so that separate modes stay apart.

// A particle this many deviations from its cell's mean is of a mode too light for the partition to
// have seen, and stays where it is.
#define VPW_CELL_REACH 6.0F

VPW_OUTLINE void vpw_find_cells(__global const uint *partition, const VpwLanes *state, uint *cells)
{
    for (uint lane = 0; lane < VPW_LANES; ++lane) {
        uint link = partition[0];
        while (!(link & VPW_CELL)) {
            __global const VpwSplit *split = (__global const VpwSplit *)(partition + link);
            link = state[split->coordinate].lane[lane] < split->threshold ? split->below
                                                                          : split->above;
        }
        cells[lane] = link & ~VPW_CELL;
    }
}

VPW_OUTLINE void vpw_gather_from_cells(__global const float *values, const uint *cells,
                                       VpwLanes *gathered)
{
    for (uint lane = 0; lane < VPW_LANES; ++lane)
        gathered->lane[lane] = values[cells[lane]];
}

// A number of each lane's cell.
VPW_INLINE real vpw_cell_value(__global const uint *partition, const uint *cells, int index)
{
    __global const float *values = (__global const float *)partition + index;
    if (partition[0] & VPW_CELL)
        return values[partition[0] & ~VPW_CELL];
    VpwLanes gathered;
    vpw_gather_from_cells(values, cells, &gathered);
    return gathered.all;
}

// Unlike clipping or rejecting, this leaves an even density even up to the ends of the range.
VPW_INLINE real vpw_reflect(real x, float low, float high)
{
    const real once = x < low ? 2.0F * low - x : (x > high ? 2.0F * high - x : x);
    return vpw_clip(once, low, high);
}

VPW_INLINE void vpw_regularize(const VpwContext *c, const VpwStream *stream,
                               __global const uint *partition, real *state)
{
    VpwLanes unwrapped[VPW_STATE_SIZE];
    uint cells[VPW_LANES] = {0U};
    VPW_FOR_EACH (i, VPW_STATE_SIZE) {
        unwrapped[i].all = state[i];
        if (VPW_IS_ANGLE(i)) {
            const float direction = ((__global const float *)partition)[1 + i];
            unwrapped[i].all = direction + vpw_wrap_angle(state[i] - direction);
        }
    }
    if (!(partition[0] & VPW_CELL))
        vpw_find_cells(partition, unwrapped, cells);

    const float bandwidth = c->launch->bandwidth;
    const float shrinkage = 1.0F - sqrt(1.0F - bandwidth * bandwidth);
    real noise[VPW_STATE_SIZE], moved[VPW_STATE_SIZE];
    mask stays = 0;
    vpw_draw_noise(stream, VPW_FOR_FILTER, VPW_STATE_SIZE, 0, noise);
    VPW_FOR_EACH (row, VPW_STATE_SIZE) {
        moved[row] = state[row];
        if (!VPW_IS_JITTERED(row))
            continue;
        real jitter = 0.0F;
        for (int column = 0; column <= row; ++column)
            jitter += vpw_cell_value(partition, cells,
                                     2 * VPW_STATE_SIZE + row * (row + 1) / 2 + column) *
                      noise[column];
        const real to_mean = vpw_cell_value(partition, cells, row) - unwrapped[row].all;
        stays = stays || fabs(to_mean) > VPW_CELL_REACH *
                                             vpw_cell_value(partition, cells, VPW_STATE_SIZE + row);
        moved[row] += shrinkage * to_mean + bandwidth * jitter;
        if (VPW_HAS_RANGE(row)) {
            __global const float *lows = (__global const float *)partition + 1 + VPW_STATE_SIZE;
            moved[row] = vpw_reflect(moved[row], lows[row], lows[VPW_STATE_SIZE + row]);
        }
    }
    vpw_wrap_state(moved);
    vpw_adopt(!stays && !vpw_terminal(c, moved), moved, VPW_STATE_SIZE, state);
}
