/* One box in a patch. The object itself is in Rust. */
#ifndef PINKLAB_BOX_H
#define PINKLAB_BOX_H

#include "host.h"

typedef struct {
    t_object object;
    PinklabPdObject *core;
    t_setmultiout setmultiout; /* null before Pd 0.54 */
    t_float left_scalar;       /* what the left inlet has with no signal */
    t_outlet *messages;
    t_clock *timer;
    t_clock *output_clock;
    t_clock *rebuild;
} t_box;

/* What the object may ask of its patch. */
extern const PinklabCalls pinklab_box_calls;

void pinklab_box_dsp(t_box *x, t_signal **sp);

#endif
