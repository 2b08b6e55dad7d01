/* One object's class. Compiled once for each, with NAME as "pink~" and CLASS as
   pinklab_pink_tilde_class. */
#include "object.h"

static t_class *class;

static void *create(t_symbol *typed_name, int argc, t_atom *argv)
{
    (void)typed_name; /* It may have a folder in front. */
    return pinklab_object_new(class, NAME, argc, argv);
}

/* Pd adds the long name by itself only if it has loaded a file for that name. */
t_class *CLASS(bool adds_long_name)
{
    class = pinklab_object_class(NAME, AS_NEWMETHOD(create));
    if (adds_long_name)
        class_addcreator(AS_NEWMETHOD(create), gensym("pinklab/" NAME), A_GIMME, A_NULL);
    return class;
}
