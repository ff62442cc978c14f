// The functions of a model. A row here gives one its bit, VPW_HAS_<id> in the kernels, and its
// place in the parser, in messages and in the timings of vpw check. guard.h has the calls.
#ifndef VPW_FUNCTIONS_H
#define VPW_FUNCTIONS_H

// clang-format off

// X(id, name, whether it is required, the model format that introduced it,
//   how many of state, action and observation it takes, the array that it writes, what it returns)
#define VPW_FUNCTIONS(X) \
    X(INITIAL,    "model_initial",        1, 1, 0, STATE,       "") \
    X(STEP,       "model_step",           1, 1, 2, NEXT,        "reward") \
    X(TERMINAL,   "model_terminal",       0, 1, 1, NOTHING,     "") \
    X(OBSERVE,    "model_observe",        1, 1, 2, OBSERVATION, "") \
    X(LIKELIHOOD, "model_log_likelihood", 1, 1, 3, NOTHING,     "log-likelihood") \
    X(POLICY,     "model_policy",         0, 1, 1, ACTION,      "") \
    X(VALUE,      "model_value",          0, 2, 1, NOTHING,     "value") \
    X(LEGAL,      "model_legal",          0, 2, 2, NOTHING,     "") \
    X(BOUNDS,     "model_bounds",         0, 3, 1, ACTION,      "") \
    X(SAFE,       "model_safe",           0, 3, 1, NOTHING,     "")

// clang-format on

#define VPW_FUNCTION_INDEX(id, name, required, format, inputs, writes, returned) VPW_##id##_INDEX,
enum { VPW_FUNCTIONS(VPW_FUNCTION_INDEX) VPW_FUNCTION_COUNT };

#define VPW_FUNCTION_BIT(id, name, required, format, inputs, writes, returned) \
    VPW_##id = 1 << VPW_##id##_INDEX,
enum { VPW_FUNCTIONS(VPW_FUNCTION_BIT) VPW_ALL_FUNCTIONS = (1 << VPW_FUNCTION_COUNT) - 1 };

#endif
