// The pool that searches make their normals from (kernels/basics/search_noise.h). It holds one
// value for each of 4096 equally likely slices of a Gaussian of variance 1/2, in a fixed random
// order.
#ifndef VPW_CORE_NORMAL_POOL_H
#define VPW_CORE_NORMAL_POOL_H

// Writes VPW_POOL_WORDS, which are the same every time.
void normal_pool_fill(float *pool);

#endif
