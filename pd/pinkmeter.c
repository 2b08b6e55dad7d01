#include "host.h"

static t_class *class;

typedef struct {
    t_object object;
    PinklabPdMeter *core;
    t_clock *clock;
    bool reporting;
} t_meter;

static void meter_draw(t_meter *x)
{
    const char *name = pinklab_pd_meter_array(x->core);
    if (!name)
        return;
    t_garray *array = (t_garray *)pd_findbyclass(gensym(name), garray_class);
    t_word *points = NULL;
    int count = 0;
    bool found = array && garray_getfloatwords(array, &count, &points);
    pinklab_pd_meter_draw(x->core, found ? points : NULL, count);
    if (found)
        garray_redraw(array);
}

static void meter_bang(t_meter *x)
{
    /* A patch that answers each figure with a bang would never come back. */
    if (x->reporting)
        return;
    x->reporting = true;
    meter_draw(x);
    PinklabReport report = pinklab_pd_meter_report(x->core);
    for (int i = 0; i < report.count; i++) {
        t_atom value;
        SETFLOAT(&value, report.figures[i].value);
        outlet_anything(x->object.ob_outlet, gensym(report.figures[i].selector), 1, &value);
    }
    x->reporting = false;
}

static void meter_schedule(t_meter *x)
{
    double interval = pinklab_pd_meter_interval(x->core);
    if (interval > 0)
        clock_delay(x->clock, interval);
    else
        clock_unset(x->clock);
}

static void meter_tick(t_meter *x)
{
    meter_schedule(x);
    meter_bang(x);
}

static void meter_message(t_meter *x, t_symbol *selector, int argc, t_atom *argv)
{
    if (pinklab_pd_meter_message(x->core, selector->s_name, argc, argv))
        meter_schedule(x);
}

static void *meter_new(t_symbol *typed_name, int argc, t_atom *argv)
{
    (void)typed_name;
    t_meter *x = (t_meter *)pd_new(class);
    x->clock = clock_new(x, AS_METHOD(meter_tick));
    x->core = pinklab_pd_meter_new(argc, argv, sys_getsr(), pinklab_host_console(&x->object));
    if (!x->core) {
        pd_free(&x->object.ob_pd);
        return NULL;
    }
    outlet_new(&x->object, NULL);
    meter_schedule(x);
    return x;
}

static void meter_free(t_meter *x)
{
    clock_free(x->clock);
    pinklab_pd_meter_free(x->core);
}

static t_int *meter_perform(t_int *w)
{
    pinklab_pd_meter_perform((PinklabPdMeter *)w[1], (t_sample *)w[2], (int)w[3]);
    return w + 4;
}

/* Of a multichannel signal, this measures the first channel. */
static void meter_dsp(t_meter *x, t_signal **sp)
{
    if (pinklab_pd_meter_prepare(x->core, sp[0]->s_sr))
        dsp_add(meter_perform, 3, x->core, sp[0]->s_vec, (t_int)sp[0]->s_n);
}

void pinkmeter_tilde_setup(void)
{
    class = pinklab_host_class("pinkmeter~", AS_NEWMETHOD(meter_new), AS_METHOD(meter_free),
                               sizeof(t_meter), HOST_MULTICHANNEL);
    class_addmethod(class, AS_METHOD(meter_dsp), gensym("dsp"), A_CANT, A_NULL);
    class_addbang(class, meter_bang);
    class_addanything(class, meter_message);
}
