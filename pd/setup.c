/* For a program that links the archive and wants one object. Compiled once for each, with CLASS as
   pinklab_pink_tilde_class and SETUP as pink_tilde_setup. ELSE and cyclone have a pink_tilde_setup
   too, so this is an archive member of its own, and gives way to theirs. */
#include <m_pd.h>
#include <stdbool.h>

t_class *CLASS(bool adds_long_name);

#ifndef _WIN32 /* MinGW does not find weak symbols in an archive. */
__attribute__((weak))
#endif
void SETUP(void)
{
    CLASS(true);
}
