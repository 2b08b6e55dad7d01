/* One generator's class. Compiled once for each, with NAME as "pink~" and SETUP as
   pink_tilde_setup. */
#include "generator.h"

static t_class *class;

static void *create(t_symbol *typed_name, int argc, t_atom *argv)
{
    (void)typed_name; /* It may have a folder in front. */
    return pinklab_generator_new(class, NAME, argc, argv);
}

void SETUP(void)
{
    class = pinklab_generator_class(NAME, AS_NEWMETHOD(create));
}
