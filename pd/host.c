#define _GNU_SOURCE /* RTLD_DEFAULT */

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

#include "host.h"

t_setmultiout pinklab_host_setmultiout(void)
{
#ifdef _WIN32
    /* Pd is whichever module holds gensym: pd.dll, pd64.dll or a libpd. */
    HMODULE pd = NULL;
    GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                           GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                       (LPCSTR)(t_method)gensym, &pd);
    return (t_setmultiout)(t_method)GetProcAddress(pd, "signal_setmultiout");
#else
    return (t_setmultiout)dlsym(RTLD_DEFAULT, "signal_setmultiout");
#endif
}

t_class *pinklab_host_class(const char *name, t_newmethod create, t_method destroy, size_t size,
                            int flags)
{
    int known_flags = pinklab_host_setmultiout() ? flags : 0;
    t_class *class = class_new(gensym(name), create, destroy, size, known_flags, A_GIMME, A_NULL);
    class_addmethod(class, nullfn, gensym("signal"), A_NULL);
    return class;
}

int pinklab_host_channels(const t_signal *signal)
{
#if PD_MAJOR_VERSION == 0 && PD_MINOR_VERSION < 54
    /* Pd 0.54 put the count where this older header has another int. */
    return signal->s_refcount;
#else
    return signal->s_nchans;
#endif
}

static void write_line(void *object, bool is_error, const char *text)
{
    if (is_error)
        pd_error(object, "%s", text);
    else
        post("%s", text);
}

PinklabConsole pinklab_host_console(t_object *object)
{
    return (PinklabConsole){.object = object, .write = write_line};
}
