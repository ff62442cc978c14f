// Puts a kernel's record of a misbehaving model into words.
#ifndef VPW_ENGINE_FAULT_H
#define VPW_ENGINE_FAULT_H

#include "model/model.h"
#include "shared/jobs.h"

typedef struct {
    unsigned function; // its bit
    unsigned output;   // index of the bad one; a step's reward comes after its state
    float value;
} Fault;

// Adds "noun (name=value, ...)".
void fault_add_values(Text *text, const char *noun, const char *const *names, const float *values,
                      size_t count);

bool fault_is_unwritten(const Fault *fault);

// Finds the fault in the evidence that a kernel left for a function, and puts it into words.
Fault fault_examine(const Model *model, unsigned function, const float *evidence, vpw_error *error);

// For the first of some functions, given as bits, that reads noise which is not declared.
void fault_describe_noise(const Model *model, unsigned functions, vpw_error *error);

static inline size_t evidence_words(const Model *model)
{
    return VPW_EVIDENCE_INPUTS +
           VPW_MAX_LANES * (model->state_size + model->actions.size + model->observation_size);
}

#endif
