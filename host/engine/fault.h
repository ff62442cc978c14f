// Puts a kernel's record of a misbehaving model into words.
#ifndef VPW_ENGINE_FAULT_H
#define VPW_ENGINE_FAULT_H

#include "jobs.h"
#include "model/model.h"

// Adds "noun (name=value, ...)".
void fault_add_values(Text *text, const char *noun, const char *const *names, const float *values,
                      size_t count);

bool fault_is_unwritten(const VpwFault *fault);
void fault_describe(const Model *model, const VpwFault *fault, vpw_error *error);

// For the first of some functions, given as bits, that reads noise which is not declared.
void fault_describe_noise(const Model *model, unsigned functions, vpw_error *error);

// The length of the record that starts every result buffer.
static inline size_t fault_words(const Model *model)
{
    return sizeof(VpwFault) / sizeof(uint32_t) + model->state_size + model->actions.size +
           model->observation_size;
}

#endif
