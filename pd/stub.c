/* Pd finds an object only through a file of its name. This is that file: it hands over to LIBRARY.
   Compiled once for each, with NAME as "pink~" and SETUP as pink_tilde_setup. */
#define _GNU_SOURCE /* dladdr */

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

#include <m_pd.h>
#include <stdio.h>
#include <string.h>

typedef void (*t_setup_one)(const char *name, int is_beside);

enum { MAX_PATH_LENGTH = 4096 };

#ifdef _WIN32
static void own_path(char *path)
{
    HMODULE self = NULL;
    wchar_t wide[MAX_PATH_LENGTH] = {0};
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                           GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                       (LPCWSTR)(t_method)own_path, &self);
    GetModuleFileNameW(self, wide, MAX_PATH_LENGTH - 1);
    WideCharToMultiByte(CP_UTF8, 0, wide, -1, path, MAX_PATH_LENGTH - 1, NULL, NULL);
}

static t_setup_one load(const char *path)
{
    wchar_t wide[2 * MAX_PATH_LENGTH] = {0}, full[2 * MAX_PATH_LENGTH] = {0};
    MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, 2 * MAX_PATH_LENGTH - 1);
    GetFullPathNameW(wide, 2 * MAX_PATH_LENGTH - 1, full, NULL);
    HMODULE library = LoadLibraryW(full);
    return library ? (t_setup_one)(t_method)GetProcAddress(library, "pinklab_setup_one") : NULL;
}

static const char *why_not(void)
{
    return "";
}
#else
static void own_path(char *path)
{
    Dl_info self;
    if (dladdr((void *)own_path, &self))
        snprintf(path, MAX_PATH_LENGTH, "%s", self.dli_fname);
}

static t_setup_one load(const char *path)
{
    void *library = dlopen(path, RTLD_NOW);
    return library ? (t_setup_one)dlsym(library, "pinklab_setup_one") : NULL;
}

static const char *why_not(void)
{
    const char *error = dlerror();
    return error ? error : "";
}
#endif

static char reason[2 * MAX_PATH_LENGTH];

static void *refuse(t_symbol *name, int argc, t_atom *argv)
{
    (void)name, (void)argc, (void)argv;
    pd_error(NULL, NAME ": cannot load " LIBRARY ": put the pinklab folder back whole, or remove this "
                        "object's own folder. %s", reason);
    return NULL;
}

void SETUP(void)
{
    char folder[MAX_PATH_LENGTH] = "", path[2 * MAX_PATH_LENGTH];
    own_path(folder);
    for (size_t end = strlen(folder); end > 0 && !strchr("/\\", folder[end - 1]); end--)
        folder[end - 1] = 0;

    for (int is_beside = 0; is_beside < 2; is_beside++) {
        snprintf(path, sizeof path, "%s%s" LIBRARY, folder, is_beside ? "../pinklab/" : "");
        t_setup_one setup_one = load(path);
        if (setup_one) {
            setup_one(NAME, is_beside);
            return;
        }
    }
    /* With no class of this name, Pd would load this file again and again. */
    snprintf(reason, sizeof reason, "%s", why_not());
    class_new(gensym(NAME), (t_newmethod)(t_method)refuse, NULL, sizeof(t_object), 0, A_GIMME, A_NULL);
    if (strcmp(NAME, "pinklab") == 0)
        refuse(NULL, 0, NULL);
}
