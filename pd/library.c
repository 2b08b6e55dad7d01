/* The one binary that holds every class. OBJECTS is EACH(pink_tilde, "pink~") and so on. */
#include "object.h"
#include <string.h>

#define EACH(symbol, name) t_class *pinklab_##symbol##_class(bool adds_long_name);
OBJECTS
#undef EACH

static const struct {
    const char *name;
    const char *help_from_beside;
    t_class *(*make)(bool adds_long_name);
} classes[] = {
#define EACH(symbol, name) {name, "../pinklab/" name, pinklab_##symbol##_class},
    OBJECTS
};

enum { CLASS_COUNT = sizeof classes / sizeof *classes };

/* For [declare -lib pinklab], and for a program that links the archive. */
void pinklab_setup(void)
{
    for (int i = 0; i < CLASS_COUNT; i++)
        classes[i].make(true);
}

/* For an object's own file, which may be in a folder beside the library's. The name "pinklab" stands
   for them all. */
void pinklab_setup_one(const char *name, int is_beside)
{
    for (int i = 0; i < CLASS_COUNT; i++) {
        if (strcmp(name, classes[i].name) != 0 && strcmp(name, "pinklab") != 0)
            continue;
        t_class *class = classes[i].make(false);
        if (is_beside)
            class_sethelpsymbol(class, gensym(classes[i].help_from_beside));
    }
}
