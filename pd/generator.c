#include "generator.h"

typedef struct {
    t_object object;
    PinklabPdGenerator *core;
    t_setmultiout setmultiout; /* null before Pd 0.54 */
    t_inlet *control;
} t_generator;

/* NaN holds the last value, so it is how the control inlet says nothing. */
#define NO_CONTROL __builtin_nanf("")

void *pinklab_generator_new(t_class *class, const char *name, int argc, t_atom *argv)
{
    t_generator *x = (t_generator *)pd_new(class);
    x->setmultiout = pinklab_host_setmultiout();
    x->core = pinklab_pd_generator_new(name, argc, argv, sys_getsr(), x->setmultiout != NULL,
                                       pinklab_host_console(&x->object));
    if (!x->core) {
        pd_free(&x->object.ob_pd);
        return NULL;
    }
    PinklabPorts ports = pinklab_pd_generator_ports(x->core);
    if (ports.has_control)
        x->control = signalinlet_new(&x->object, NO_CONTROL);
    outlet_new(&x->object, gensym("signal"));
    if (ports.has_side)
        outlet_new(&x->object, gensym("signal"));
    return x;
}

static void generator_free(t_generator *x)
{
    pinklab_pd_generator_free(x->core);
}

static void generator_message(t_generator *x, t_symbol *selector, int argc, t_atom *argv)
{
    /* Pd hands a list method a lone float or bang with no selector. */
    const char *name = selector ? selector->s_name : argc ? "list" : "bang";
    switch (pinklab_pd_generator_message(x->core, name, argc, argv)) {
    case PINKLAB_AFTERMATH_REBUILD_GRAPH:
        canvas_update_dsp();
        break;
    case PINKLAB_AFTERMATH_CLEAR_CONTROL:
        pd_float((t_pd *)x->control, NO_CONTROL);
        break;
    case PINKLAB_AFTERMATH_NOTHING:
        break;
    }
}

static t_int *generator_perform(t_int *w)
{
    pinklab_pd_generator_perform((PinklabPdGenerator *)w[1]);
    return w + 2;
}

static t_int *generator_perform_sample(t_int *w)
{
    pinklab_pd_generator_perform_sample((PinklabPdGenerator *)w[1]);
    return w + 2;
}

static t_int *generator_perform_frame(t_int *w)
{
    pinklab_pd_generator_perform_frame((PinklabPdGenerator *)w[1]);
    return w + 2;
}

static void generator_dsp(t_generator *x, t_signal **sp)
{
    PinklabPorts ports = pinklab_pd_generator_ports(x->core);
    t_signal **outputs = sp + 1 + ports.has_control;
    int output_count = 1 + ports.has_side;
    for (int i = 0; i < output_count && x->setmultiout; i++)
        x->setmultiout(&outputs[i], ports.channels);

    PinklabSignals signals = {
        .rate = outputs[0]->s_sr,
        .length = outputs[0]->s_n,
        .main = outputs[0]->s_vec,
        .side = ports.has_side ? outputs[1]->s_vec : NULL,
    };
    if (ports.has_control) {
        signals.control = sp[1]->s_vec;
        signals.control_length = sp[1]->s_n;
        signals.control_channels = x->setmultiout ? pinklab_host_channels(sp[1]) : 1;
    }

    switch (pinklab_pd_generator_prepare(x->core, &signals)) {
    case PINKLAB_ROUTINE_SILENCE:
        for (int i = 0; i < output_count; i++)
            dsp_add_zero(outputs[i]->s_vec, signals.length * ports.channels);
        break;
    case PINKLAB_ROUTINE_GENERAL:
        dsp_add(generator_perform, 1, x->core);
        break;
    case PINKLAB_ROUTINE_SAMPLE:
        dsp_add(generator_perform_sample, 1, x->core);
        break;
    case PINKLAB_ROUTINE_FRAME:
        dsp_add(generator_perform_frame, 1, x->core);
        break;
    }
}

t_class *pinklab_generator_class(const char *name, t_newmethod create)
{
    t_class *class = pinklab_host_class(name, create, AS_METHOD(generator_free),
                                        sizeof(t_generator), HOST_MULTICHANNEL | HOST_SCALAR_INLETS);
    class_addmethod(class, AS_METHOD(generator_dsp), gensym("dsp"), A_CANT, A_NULL);
    /* With no list method, Pd would deal a list out over the inlets. */
    class_addlist(class, generator_message);
    class_addanything(class, generator_message);
    return class;
}
