#define _GNU_SOURCE /* RTLD_DEFAULT */

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

#include "host.h"

/* Null if this Pd has no symbol of that name. */
static void *look_up(const char *name)
{
#ifdef _WIN32
    /* Pd is whichever module holds gensym: pd.dll, pd64.dll or a libpd. */
    HMODULE pd = NULL;
    GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                           GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                       (LPCSTR)(t_method)gensym, &pd);
    return (void *)GetProcAddress(pd, name);
#else
    return dlsym(RTLD_DEFAULT, name);
#endif
}

t_setmultiout pinklab_host_setmultiout(void)
{
    return (t_setmultiout)look_up("signal_setmultiout");
}

bool pinklab_host_is_batch(void)
{
    const int *is_batch = look_up("sys_batch");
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
