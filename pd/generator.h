/* The Pd object that all generators share. */
#ifndef PINKLAB_GENERATOR_H
#define PINKLAB_GENERATOR_H

#include "host.h"

t_class *pinklab_generator_class(const char *name, t_newmethod create);
void *pinklab_generator_new(t_class *class, const char *name, int argc, t_atom *argv);

#endif
