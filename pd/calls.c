/* What an object may ask of its patch. */
#include "box.h"

static void post_line(void *owner, bool is_error, const char *text)
{
    if (is_error)
        pd_error(owner, "%s", text);
    else
        post("%s", text);
}

static bool has_receiver(const char *name)
{
    return gensym(name)->s_thing != NULL;
}

static void send_atoms(void *owner, const char *receiver, int count, const PinklabAtom *atoms)
{
    t_atom pd_atoms[PINKLAB_MAX_ATOMS];
    for (int i = 1; i < count; i++) {
        if (atoms[i].text)
            SETSYMBOL(&pd_atoms[i], gensym(atoms[i].text));
        else
            SETFLOAT(&pd_atoms[i], atoms[i].number);
    }
    if (receiver) {
        t_pd *target = gensym(receiver)->s_thing;
        if (target)
            pd_typedmess(target, gensym(atoms[0].text), count - 1, pd_atoms + 1);
    } else if (atoms[0].text) {
        outlet_anything(((t_box *)owner)->messages, gensym(atoms[0].text), count - 1, pd_atoms + 1);
    } else {
        outlet_float(((t_box *)owner)->messages, atoms[0].number);
    }
}

static t_word *array_points(const char *name, int *count)
{
    t_garray *array = (t_garray *)pd_findbyclass(gensym(name), garray_class);
    t_word *points = NULL;
    if (!array || !garray_getfloatwords(array, count, &points))
        return NULL;
    garray_redraw(array); /* This only queues the drawing. */
    return points;
}

static void set_timer(void *owner, double ms)
{
    t_box *x = owner;
    if (ms >= 0)
        clock_delay(x->timer, ms);
    else
        clock_unset(x->timer);
}

/* The first clock to fire rebuilds the graph, and each dsp method then stops its own. So a
   message to all of a [clone] costs one rebuild. */
static void rebuild_soon(void *owner)
{
    clock_delay(((t_box *)owner)->rebuild, 0);
}

static double now(void)
{
    return clock_gettimesince(0);
}

static void send_output_soon(void *owner)
{
    clock_delay(((t_box *)owner)->output_clock, 0);
}

const PinklabCalls pinklab_box_calls = {
    .post = post_line,
    .has_receiver = has_receiver,
    .send = send_atoms,
    .array = array_points,
    .set_timer = set_timer,
    .rebuild_soon = rebuild_soon,
    .now = now,
    .send_output_soon = send_output_soon,
};
