// The look-ups in tables that the model format promises. The middle of the cell in column x and row
// y is at (x, y). A coordinate that is NaN gives NaN, so that it is reported.

#if VPW_TABLE_COUNT > 0

typedef __global const VpwTable *vpw_table;

#define vpw_to_whole VPW_WIDE(convert_int)

VPW_INLINE real vpw_fetch(vpw_table table, mask index)
{
    VpwLanes lanes;
    lanes.bits = vpw_as_bits(index);
    VPW_FOR_EACH (lane, VPW_LANES)
        lanes.lane[lane] = table->cells[lanes.lane_bits[lane]];
    return lanes.all;
}

// Unlike vpw_clip, this gives a place for a NaN too.
VPW_INLINE real vpw_place_within(real x, float count)
{
    return x > 0.0F ? VPW_MIN(x, (real)(count - 1.0F)) : (real)0.0F;
}

VPW_INLINE real vpw_unless_outside(vpw_table table, real x, real y, float columns, float rows,
                                   real value)
{
    const mask outside = x < -0.5F || x >= columns - 0.5F || y < -0.5F || y >= rows - 0.5F;
    const real known = table->has_outside ? (outside ? (real)table->outside : value) : value;
    return vpw_is_nan(x) || vpw_is_nan(y) ? (real)NAN : known;
}

VPW_INLINE real vpw_nearest(vpw_table table, real x, real y)
{
    const mask column = vpw_to_whole(vpw_place_within(x + 0.5F, table->columns));
    const mask row = vpw_to_whole(vpw_place_within(y + 0.5F, table->rows));
    return vpw_unless_outside(table, x, y, table->columns, table->rows,
                              vpw_fetch(table, row * (int)table->columns + column));
}

VPW_INLINE real vpw_bilinear(vpw_table table, real x, real y)
{
    const real across = vpw_place_within(x, table->columns),
               down = vpw_place_within(y, table->rows);
    const mask column = vpw_to_whole(across), row = vpw_to_whole(down);
    const real right = across - vpw_to_real(column), lower = down - vpw_to_real(row);
    const mask first = row * (int)table->columns + column;
    const mask beside = right > 0.0F ? (mask)1 : (mask)0,
               below = lower > 0.0F ? (mask)(int)table->columns : (mask)0;
    const real upper_value =
        (1.0F - right) * vpw_fetch(table, first) + right * vpw_fetch(table, first + beside);
    const real lower_value = (1.0F - right) * vpw_fetch(table, first + below) +
                             right * vpw_fetch(table, first + below + beside);
    return vpw_unless_outside(table, x, y, table->columns, table->rows,
                              (1.0F - lower) * upper_value + lower * lower_value);
}

// The cell at a point of the world. A table with no frame gives NaN, so that it is reported.
VPW_INLINE real vpw_map_at(vpw_table table, real x, real y)
{
    const float scale = table->frame.resolution > 0.0F ? 1.0F / table->frame.resolution : NAN;
    return vpw_nearest(table, (x - table->frame.origin_x) * scale - 0.5F,
                       table->rows - 0.5F - (y - table->frame.origin_y) * scale);
}

// For a list, whether it was saved as a row or as a column.
VPW_INLINE real vpw_entry(vpw_table table, real index)
{
    const float count = VPW_MIN(table->columns * table->rows, 16777216.0F);
    return vpw_unless_outside(
        table, index, 0.0F, count, 1.0F,
        vpw_fetch(table, vpw_to_whole(vpw_place_within(index + 0.5F, count))));
}

#endif
