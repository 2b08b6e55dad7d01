/* The Pd object that all classes share. */
#ifndef PINKLAB_OBJECT_H
#define PINKLAB_OBJECT_H

#include "host.h"

t_class *pinklab_object_class(const char *name, t_newmethod create);
void *pinklab_object_new(t_class *class, const char *name, int argc, t_atom *argv);

#endif
