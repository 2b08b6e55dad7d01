/* The shim's private calls into Rust. Written by cbindgen. */

#ifndef PINKLAB_PD_H
#define PINKLAB_PD_H

#include <m_pd.h>
#include <stdbool.h>

#define PINKLAB_MAX_FIGURES 7

/*
 What the shim must do after a message.
 */
typedef enum PinklabAftermath {
  PINKLAB_AFTERMATH_NOTHING,
  /*
   The channel count has changed.
   */
  PINKLAB_AFTERMATH_REBUILD_GRAPH,
  /*
   The message overrides the last float in the control inlet.
   */
  PINKLAB_AFTERMATH_CLEAR_CONTROL,
} PinklabAftermath;

/*
 Which perform function suits a DSP graph.
 */
typedef enum PinklabRoutine {
  /*
   None: there is no design for its rate.
   */
  PINKLAB_ROUTINE_SILENCE,
  PINKLAB_ROUTINE_GENERAL,
  /*
   One channel in blocks of one sample, with no control or side vector.
   */
  PINKLAB_ROUTINE_SAMPLE,
  /*
   The same in blocks of one frame.
   */
  PINKLAB_ROUTINE_FRAME,
} PinklabRoutine;

/*
 A generator's state, opaque to the shim.
 */
typedef struct PinklabPdGenerator PinklabPdGenerator;

/*
 A meter's state, opaque to the shim.
 */
typedef struct PinklabPdMeter PinklabPdMeter;

/*
 Pd's console, on behalf of one object.
 */
typedef struct PinklabConsole {
  void *object;
  void (*write)(void *object, bool is_error, const char *text);
} PinklabConsole;

/*
 The signal inlets and outlets that an object needs.
 */
typedef struct PinklabPorts {
  int channels;
  bool has_control;
  bool has_side;
} PinklabPorts;

/*
 The vectors of one DSP graph. `control` and `side` are null where there is no such port.
 */
typedef struct PinklabSignals {
  double rate;
  int length;
  t_sample *main;
  t_sample *side;
  const t_sample *control;
  int control_length;
  int control_channels;
} PinklabSignals;

/*
 One message of a report.
 */
typedef struct PinklabFigure {
  const char *selector;
  t_float value;
} PinklabFigure;

/*
 A copy, so that the shim can send it while the patch answers with messages of its own.
 */
typedef struct PinklabReport {
  int count;
  struct PinklabFigure figures[PINKLAB_MAX_FIGURES];
} PinklabReport;

/*
 Null only if `name` is not in the catalogue.
 */
struct PinklabPdGenerator *pinklab_pd_generator_new(const char *name,
                                                    int argc,
                                                    const t_atom *argv,
                                                    double rate,
                                                    bool multichannel,
                                                    struct PinklabConsole console);

void pinklab_pd_generator_free(struct PinklabPdGenerator *generator);

struct PinklabPorts pinklab_pd_generator_ports(const struct PinklabPdGenerator *generator);

enum PinklabAftermath pinklab_pd_generator_message(struct PinklabPdGenerator *generator,
                                                   const char *selector,
                                                   int argc,
                                                   const t_atom *argv);

/*
 Designs for the graph's rate, and remembers its vectors.
 */
enum PinklabRoutine pinklab_pd_generator_prepare(struct PinklabPdGenerator *generator,
                                                 const struct PinklabSignals *signals);

/*
 Fills the vectors that were last prepared.
 */
void pinklab_pd_generator_perform(struct PinklabPdGenerator *generator);

/*
 The same, but quicker, for `PINKLAB_ROUTINE_SAMPLE`.
 */
void pinklab_pd_generator_perform_sample(struct PinklabPdGenerator *generator);

/*
 The same, but quicker, for `PINKLAB_ROUTINE_FRAME`.
 */
void pinklab_pd_generator_perform_frame(struct PinklabPdGenerator *generator);

struct PinklabPdMeter *pinklab_pd_meter_new(int argc,
                                            const t_atom *argv,
                                            double rate,
                                            struct PinklabConsole console);

void pinklab_pd_meter_free(struct PinklabPdMeter *meter);

/*
 True if the message set the interval.
 */
bool pinklab_pd_meter_message(struct PinklabPdMeter *meter,
                              const char *selector,
                              int argc,
                              const t_atom *argv);

/*
 The time between reports in ms, or 0 for none.
 */
double pinklab_pd_meter_interval(const struct PinklabPdMeter *meter);

/*
 False means: do not perform.
 */
bool pinklab_pd_meter_prepare(struct PinklabPdMeter *meter, double rate);

void pinklab_pd_meter_perform(struct PinklabPdMeter *meter, const t_sample *input, int length);

struct PinklabReport pinklab_pd_meter_report(const struct PinklabPdMeter *meter);

/*
 The name of the array to draw into, or null.
 */
const char *pinklab_pd_meter_array(const struct PinklabPdMeter *meter);

/*
 Draws the spectrum into that array's points. Null means that there is no such array.
 */
void pinklab_pd_meter_draw(struct PinklabPdMeter *meter, t_word *points, int count);

#endif  /* PINKLAB_PD_H */
