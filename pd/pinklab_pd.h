/* The shim's private calls into Rust. Written by cbindgen. */

#ifndef PINKLAB_PD_H
#define PINKLAB_PD_H

#include <m_pd.h>
#include <stdbool.h>

/*
 The most atoms in a message that an object sends.
 */
#define PINKLAB_MAX_ATOMS 16

/*
 An object's state, opaque to the shim.
 */
typedef struct PinklabPdObject PinklabPdObject;

/*
 What all objects of a class have in common.
 */
typedef struct PinklabTraits {
  bool has_signals;
  /*
   Whether the left inlet is for sound, so that Pd must fill a whole vector for it.
   */
  bool takes_audio;
} PinklabTraits;

/*
 What Pd is like when a box is made.
 */
typedef struct PinklabHost {
  double rate;
  bool is_multichannel;
  /*
   Whether DSP is on.
   */
  bool is_running;
  bool is_batch;
} PinklabHost;

/*
 A symbol, or with no text a number.
 */
typedef struct PinklabAtom {
  const char *text;
  t_float number;
} PinklabAtom;

/*
 What the shim does for an object. `owner` is its box.
 */
typedef struct PinklabCalls {
  void (*post)(void *owner, bool is_error, const char *text);
  bool (*has_receiver)(const char *name);
  /*
   Sends a message to a receiver, or with none from the last outlet. The first atom is a selector
   or a lone number.
   */
  void (*send)(void *owner, const char *receiver, int count, const struct PinklabAtom *atoms);
  /*
   Gives an array's points, which Pd will redraw, or null if there is no such array.
   */
  t_word *(*array)(const char *name, int *count);
  /*
   A negative time stops the timer.
   */
  void (*set_timer)(void *owner, double ms);
  /*
   Rebuilds the DSP graph before the next block, unless another object has had that done.
   */
  void (*rebuild_soon)(void *owner);
  /*
   Pd's logical time, in ms.
   */
  double (*now)(void);
  /*
   Has `pinklab_pd_send_output` called from a clock, since no message may be sent from a perform routine.
   */
  void (*send_output_soon)(void *owner);
} PinklabCalls;

/*
 An object's inlets and outlets.
 */
typedef struct PinklabPorts {
  bool has_left_signal_control;
  bool has_signal_inlet;
  bool has_float_inlet;
  int signal_outlets;
  bool has_message_outlet;
} PinklabPorts;

/*
 A signal inlet in one DSP graph. With no samples, there is none.
 */
typedef struct PinklabInput {
  const t_sample *samples;
  int length;
  int channels;
} PinklabInput;

struct PinklabTraits pinklab_pd_traits(const char *name);

/*
 Makes an object, or gives null. `pinklab_pd_send_output` must follow, once it has its inlets and outlets.
 */
struct PinklabPdObject *pinklab_pd_new(const char *name,
                                       int argc,
                                       const t_atom *argv,
                                       struct PinklabHost host,
                                       void *owner,
                                       const struct PinklabCalls *calls);

void pinklab_pd_free(struct PinklabPdObject *object);

struct PinklabPorts pinklab_pd_ports(const struct PinklabPdObject *object);

/*
 Says where Pd stores the floats of the signal inlet that steers the object.
 */
void pinklab_pd_set_control_inlet(struct PinklabPdObject *object, t_float *stored);

/*
 Takes any message to the left inlet, and posts its error if it is refused.
 */
void pinklab_pd_message(struct PinklabPdObject *object,
                        const char *selector,
                        int argc,
                        const t_atom *argv);

/*
 A float in the right inlet, where that takes no signal. It sets the first parameter.
 */
void pinklab_pd_right_float(struct PinklabPdObject *object, t_float value);

/*
 Sends what the object has to say. The shim calls it from the clock that `send_output_soon` sets.
 */
void pinklab_pd_send_output(struct PinklabPdObject *object);

void pinklab_pd_tick(struct PinklabPdObject *object);

/*
 Takes the inputs of a new DSP graph, and gives the number of channels of each output.
 */
int pinklab_pd_set_inputs(struct PinklabPdObject *object,
                          struct PinklabInput left,
                          struct PinklabInput right,
                          int overlap);

/*
 `main` and `side` are null where there is no such outlet.
 */
void pinklab_pd_set_outputs(struct PinklabPdObject *object,
                            t_sample *main,
                            t_sample *side,
                            int length);

/*
 Designs for the graph's rate, which counts the samples of all blocks that overlap. Pd sends messages
 once in a `tick` of samples. False means that the outputs must be silent.
 */
bool pinklab_pd_set_rate(struct PinklabPdObject *object,
                         double rate,
                         int overlap,
                         int tick);

/*
 The perform routine of every object. It tries the fast path of an object at rest first.
 */
t_int *pinklab_pd_perform(t_int *chain);

#endif  /* PINKLAB_PD_H */
