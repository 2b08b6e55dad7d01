/* A box's life and its messages. */
#include "object.h"
#include "box.h"
#include <stddef.h>

static void box_tick(t_box *x)
{
    pinklab_pd_tick(x->core);
}

static void box_send_output(t_box *x)
{
    pinklab_pd_send_output(x->core);
}

static void box_rebuild(t_box *x)
{
    (void)x;
    canvas_update_dsp();
}

static void box_right_float(t_box *x, t_floatarg value)
{
    pinklab_pd_right_float(x->core, value);
}

static void box_message(t_box *x, t_symbol *selector, int argc, t_atom *argv)
{
    /* Pd hands a list method a lone bang with no selector. */
    pinklab_pd_message(x->core, selector ? selector->s_name : argc ? "list" : "bang", argc, argv);
}

static void box_float(t_box *x, t_floatarg value)
{
    t_atom atom;
    SETFLOAT(&atom, value);
    pinklab_pd_message(x->core, "float", 1, &atom);
}

static void box_free(t_box *x)
{
    clock_free(x->timer);
    clock_free(x->output_clock);
    clock_free(x->rebuild);
    pinklab_pd_free(x->core);
}

static void add_ports(t_box *x)
{
    PinklabPorts ports = pinklab_pd_ports(x->core);
    if (ports.has_left_signal_control)
        pinklab_pd_set_control_inlet(x->core, &x->left_scalar);
    if (ports.has_signal_inlet) {
        signalinlet_new(&x->object, 0);
        pinklab_pd_set_control_inlet(x->core, obj_findsignalscalar(&x->object, 1));
    }
    if (ports.has_float_inlet)
        inlet_new(&x->object, &x->object.ob_pd, gensym("float"), gensym("ft1"));
    for (int i = 0; i < ports.signal_outlets; i++)
        outlet_new(&x->object, gensym("signal"));
    if (ports.has_message_outlet)
        x->messages = outlet_new(&x->object, NULL);
}

void *pinklab_object_new(t_class *class, const char *name, int argc, t_atom *argv)
{
    t_box *x = (t_box *)pd_new(class);
    x->timer = clock_new(x, AS_METHOD(box_tick));
    x->output_clock = clock_new(x, AS_METHOD(box_send_output));
    x->rebuild = clock_new(x, AS_METHOD(box_rebuild));
    x->setmultiout = pinklab_host_setmultiout();
    PinklabHost host = {.rate = sys_getsr(),
                        .is_multichannel = x->setmultiout != NULL,
                        .is_running = pd_getdspstate(),
                        .is_batch = pinklab_host_is_batch()};
    x->core = pinklab_pd_new(name, argc, argv, host, x, &pinklab_box_calls);
    if (!x->core) {
        pd_free(&x->object.ob_pd);
        return NULL;
    }
    add_ports(x);
    box_send_output(x);
    return x;
}

t_class *pinklab_object_class(const char *name, t_newmethod create)
{
    PinklabTraits traits = pinklab_pd_traits(name);
    int flags = HOST_MULTICHANNEL | HOST_SCALAR_INLETS | (traits.takes_audio ? 0 : HOST_SCALAR_LEFT);
    if (!traits.has_signals || !pinklab_host_setmultiout())
        flags = 0;
    t_class *class = class_new(gensym(name), create, AS_METHOD(box_free), sizeof(t_box), flags,
                               A_GIMME, A_NULL);
    if (traits.has_signals) {
        /* Before Pd 0.55, the macro for this draws a warning from clang. */
        class_domainsignalin(class, offsetof(t_box, left_scalar));
        class_addmethod(class, AS_METHOD(pinklab_box_dsp), gensym("dsp"), A_CANT, A_NULL);
    } else {
        class_addmethod(class, AS_METHOD(box_right_float), gensym("ft1"), A_FLOAT, A_NULL);
    }
    /* After the signal inlet, whose own float method this replaces. */
    class_addfloat(class, box_float);
    /* With no list method, Pd would deal a list out over the inlets. */
    class_addlist(class, box_message);
    class_addanything(class, box_message);
    return class;
}
