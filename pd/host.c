#include "host.h"

#ifdef _WIN32
#include <windows.h>

/* Null if this Pd has no symbol of that name. Windows has no weak references. */
static t_method look_up(const char *name)
{
    /* Pd is whichever module holds gensym: pd.dll, pd64.dll or a libpd. */
    HMODULE pd = NULL;
    GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                           GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                       (LPCSTR)(t_method)gensym, &pd);
    return (t_method)GetProcAddress(pd, name);
}
#define OPTIONAL_SYMBOL(name) ((void *)look_up(#name))
#else
/* Pd 0.53 would refuse a binary that needs these. Unlike a look-up by name, a weak reference also finds
   those of a Pd that is linked in with its symbols hidden. */
__attribute__((weak)) void signal_setmultiout(t_signal **signal, int channels);
__attribute__((weak)) extern int sys_batch;
#define OPTIONAL_SYMBOL(name) (&name)
#endif

/* A symbol that our own Pd is too old to have could be that of another Pd in the same process. */
static bool is_at_least(int wanted_minor)
{
    int major, minor, bugfix;
    sys_getversion(&major, &minor, &bugfix);
    return major > 0 || minor >= wanted_minor;
}

t_setmultiout pinklab_host_setmultiout(void)
{
    return is_at_least(54) ? (t_setmultiout)OPTIONAL_SYMBOL(signal_setmultiout) : NULL;
}

bool pinklab_host_is_batch(void)
{
    const int *is_batch = is_at_least(57) ? OPTIONAL_SYMBOL(sys_batch) : NULL;
    return is_batch && *is_batch;
}

/* Pd 0.54 put these two where an older header has other ints. */
#if PD_MAJOR_VERSION == 0 && PD_MINOR_VERSION < 54
#define s_nchans s_refcount
#define s_overlap s_isborrowed
#endif

int pinklab_host_channels(const t_signal *signal)
{
    return signal->s_nchans;
}

int pinklab_host_overlap(const t_signal *signal)
{
    return signal->s_overlap > 0 ? signal->s_overlap : 1;
}
