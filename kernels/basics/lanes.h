// One set of types for three shapes: a vector of particles in each work-item on OpenCL CPU devices,
// one particle in each work-item on GPUs, and one particle at a time in plain C.

#ifdef __OPENCL_VERSION__
#define VPW_INLINE static inline __attribute__((always_inline))
#ifdef __clang__
// Plain "unroll" would unroll a helper's loop partly before inlining makes its length known.
#define VPW_UNROLL _Pragma("clang loop unroll(full)")
#define VPW_KEEP_ROLLED _Pragma("clang loop unroll(disable)")
#else
#define VPW_UNROLL _Pragma("unroll")
#define VPW_KEEP_ROLLED
#endif
#else
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#define VPW_INLINE static inline __attribute__((always_inline, unused))
#define VPW_UNROLL _Pragma("GCC unroll 32")
#define VPW_KEEP_ROLLED
#define __global         // NOLINT(bugprone-reserved-identifier)
#define __constant const // NOLINT(bugprone-reserved-identifier)
#define uint uint32_t
#define ushort uint16_t
#define ulong uint64_t
#define M_PI_F 3.14159265F
#endif

// For a long function with loops of its own. A compiler optimises an inlined one again at each
// level of callers, which doubles the time to build a program.
#if VPW_LANES > 1
#define VPW_OUTLINE static __attribute__((noinline))
#else
#define VPW_OUTLINE VPW_INLINE
#endif

#ifndef __has_builtin
#define __has_builtin(name) 0
#endif

#define VPW_PASTE_TOKENS(a, b) a##b
#define VPW_PASTE(a, b) VPW_PASTE_TOKENS(a, b)
#if VPW_LANES == 1
#define VPW_WIDE(name) name
#else
#define VPW_WIDE(name) VPW_PASTE(name, VPW_LANES)
#endif

typedef VPW_WIDE(float) real;
typedef VPW_WIDE(int) mask; // the result of comparing reals
typedef VPW_WIDE(uint) VpwBits;

// A loop of a length known at compile time, so that arrays of reals can stay in registers. A long
// scan or a long draw of noise cannot, and unrolling those would take minutes.
#if VPW_LONGEST_ARRAY > 32
#define VPW_FOR_EACH(index, count) for (int(index) = 0; (index) < (count); ++(index))
#else
#define VPW_FOR_EACH(index, count) \
    VPW_UNROLL                     \
    for (int(index) = 0; (index) < (count); ++(index))
#endif

// Arrays cannot be empty.
#define VPW_ROOM(count) ((count) > 0 ? (count) : 1)

typedef union {
    real all;
    VpwBits bits;
    float lane[VPW_LANES];
    uint lane_bits[VPW_LANES];
} VpwLanes;

#ifdef __OPENCL_VERSION__
#define vpw_as_real VPW_WIDE(as_float)
#define vpw_as_bits VPW_WIDE(as_uint)
#define vpw_as_signed VPW_WIDE(as_int)
#else
VPW_INLINE real vpw_as_real(VpwBits bits)
{
    return (VpwLanes){.bits = bits}.all;
}

VPW_INLINE VpwBits vpw_as_bits(real x)
{
    return (VpwLanes){.all = x}.bits;
}

#define vpw_as_signed(bits) ((int)(bits))
#endif

#if VPW_LANES == 1
#define vpw_to_real(whole) ((float)(whole))
#define vpw_load(from) (*(from))
#define vpw_store(x, to) (*(to) = (x))
#define vpw_first_lane(x) (x)
#define VPW_LANE_INDEX 0U
#else
#define vpw_to_real VPW_WIDE(convert_float)
// PoCL's vload and vstore move two floats at a time, and its compiler seldom joins them again.
typedef real VpwUnaligned __attribute__((aligned(4)));
#define vpw_load(from) ((real)(*(__global const VpwUnaligned *)(from)))
#define vpw_store(x, to) (*(__global VpwUnaligned *)(to) = (x))
#define vpw_first_lane(x) ((x).s0)
#endif

// Folds the lanes of x with a binary operation, as a tree.
#if VPW_LANES == 16
#define VPW_LANE_INDEX (uint16)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
#define VPW_FOLD(type, op, x)                    \
    const type##8 eight = op((x).lo, (x).hi);    \
    const type##4 four = op(eight.lo, eight.hi); \
    const type##2 two = op(four.lo, four.hi);    \
    return op(two.lo, two.hi)
#elif VPW_LANES == 8
#define VPW_LANE_INDEX (uint8)(0, 1, 2, 3, 4, 5, 6, 7)
#define VPW_FOLD(type, op, x)                 \
    const type##4 four = op((x).lo, (x).hi);  \
    const type##2 two = op(four.lo, four.hi); \
    return op(two.lo, two.hi)
#else
#define VPW_FOLD(type, op, x) return (x)
#endif

#define VPW_ADD(a, b) ((a) + (b))
#define VPW_OR(a, b) ((a) | (b))
#define VPW_MAX(a, b) ((a) > (b) ? (a) : (b))
#define VPW_MIN(a, b) ((a) < (b) ? (a) : (b))

VPW_INLINE float vpw_lane_sum(real x)
{
    VPW_FOLD(float, VPW_ADD, x);
}

VPW_INLINE float vpw_lane_max(real x)
{
    VPW_FOLD(float, VPW_MAX, x);
}

VPW_INLINE uint vpw_lane_total(VpwBits x)
{
#if VPW_LANES > 1 && __has_builtin(__builtin_reduce_add)
    return __builtin_reduce_add(x); // which counts a mask's bits in one instruction
#else
    VPW_FOLD(uint, VPW_ADD, x);
#endif
}

VPW_INLINE int vpw_any(mask x)
{
#if VPW_LANES > 1 && __has_builtin(__builtin_reduce_or)
    return __builtin_reduce_or(x); // one test of a mask register
#else
    VPW_FOLD(int, VPW_OR, x);
#endif
}

// 1 where the mask is set. A true vector comparison is -1 and a true scalar one is 1.
VPW_INLINE VpwBits vpw_ones(mask x)
{
    return x ? (VpwBits)1U : (VpwBits)0U;
}

VPW_INLINE void vpw_copy(const real *from, int count, real *to)
{
    VPW_FOR_EACH (i, count)
        to[i] = from[i];
}

VPW_INLINE void vpw_adopt(mask where, const real *from, int count, real *to)
{
    VPW_FOR_EACH (i, count)
        to[i] = where ? from[i] : to[i];
}
