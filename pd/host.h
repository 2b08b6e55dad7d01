/* What differs from one Pd to the next. One binary serves them all. */
#ifndef PINKLAB_HOST_H
#define PINKLAB_HOST_H

#include "pinklab_pd.h"

/* The host's multichannel call, or null before Pd 0.54. */
typedef void (*t_setmultiout)(t_signal **signal, int channels);
t_setmultiout pinklab_host_setmultiout(void);

/* Whether Pd says that it runs with -batch. Pd 0.55 and earlier do not say. */
bool pinklab_host_is_batch(void);

/* Where a signal inlet stores its float. Every Pd exports this, but m_pd.h does not declare it. */
EXTERN t_float *obj_findsignalscalar(const t_object *object, int signal_inlet);

/* Class flags of Pd 0.54, which an older m_pd.h lacks. */
enum {
    HOST_MULTICHANNEL = 0x10,
    /* An unconnected signal inlet stays one number, and costs no copy. */
    HOST_SCALAR_INLETS = 0x20,
    HOST_SCALAR_LEFT = 0x40
};

/* How many channels a signal has, and how many of its blocks overlap, which its s_sr includes.
   Ask only a multichannel host. */
int pinklab_host_channels(const t_signal *signal);
int pinklab_host_overlap(const t_signal *signal);

/* Pd's method tables hold all functions under one type. */
#define AS_METHOD(function) ((t_method)(function))
#define AS_NEWMETHOD(function) ((t_newmethod)(t_method)(function))

#endif
