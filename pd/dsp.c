/* A box's place in the DSP graph. */
#include "box.h"

static PinklabInput input(const t_box *x, const t_signal *signal)
{
    int channels = x->setmultiout ? pinklab_host_channels(signal) : 1;
    return (PinklabInput){.samples = signal->s_vec, .length = signal->s_n, .channels = channels};
}

void pinklab_box_dsp(t_box *x, t_signal **sp)
{
    clock_unset(x->rebuild);
    PinklabPorts ports = pinklab_pd_ports(x->core);
    t_signal **outputs = sp + 1 + ports.has_signal_inlet;

    /* The inputs come first: making an output may reuse an input's t_signal. */
    int overlap = x->setmultiout ? pinklab_host_overlap(sp[0]) : 1;
    PinklabInput right = ports.has_signal_inlet ? input(x, sp[1]) : (PinklabInput){0};
    int channels = pinklab_pd_set_inputs(x->core, input(x, sp[0]), right, overlap);
    for (int i = 0; i < ports.signal_outlets && x->setmultiout; i++)
        x->setmultiout(&outputs[i], channels);

    /* An inlet with no signal may be a lone number, which knows nothing of the block. */
    const t_signal *block = ports.signal_outlets > 0 ? outputs[0] : sp[0];
    overlap = x->setmultiout ? pinklab_host_overlap(block) : 1;
    t_sample *main = ports.signal_outlets > 0 ? outputs[0]->s_vec : NULL;
    t_sample *side = ports.signal_outlets > 1 ? outputs[1]->s_vec : NULL;
    pinklab_pd_set_outputs(x->core, main, side, block->s_n);
    if (pinklab_pd_set_rate(x->core, block->s_sr, overlap, sys_getblksize()))
        dsp_add(pinklab_pd_perform, 5, x->core, main, (t_int)block->s_n * channels, (t_int)0,
                (t_int)0);
    else
        for (int i = 0; i < ports.signal_outlets; i++)
            dsp_add_zero(outputs[i]->s_vec, block->s_n * channels);
}
