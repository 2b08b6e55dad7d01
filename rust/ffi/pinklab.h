/* pinklab: pink and 1/f^alpha noise. Written by cbindgen; MIT licence.
 *
 * A constructor takes a sample rate in Hz and the creation arguments of the Pd object, such as
 * "-mode baker -seed 7", or null for none. On failure it sets the handle to null.
 *
 * A perform function writes `length` samples for each of pinklab_channels(), one channel after
 * another. It never allocates, locks or prints, and neither does an accepted pinklab_glide(). The
 * other functions may allocate.
 *
 * An input may start exactly where the output does. Buffers that overlap in any other way are
 * refused, and nothing is written.
 *
 * Use a handle from one thread at a time. Different handles may run on different threads.
 */

#ifndef PINKLAB_H
#define PINKLAB_H

#include <stddef.h>

/*
 The result of a call. After any but `PINKLAB_STATUS_OK`, see `pinklab_last_error`.
 */
typedef enum PinklabStatus {
  /*
   The call did what it was asked.
   */
  PINKLAB_STATUS_OK = 0,
  /*
   A handle, buffer or string was null.
   */
  PINKLAB_STATUS_NULL = 1,
  /*
   A name or value was not allowed. Nothing has changed.
   */
  PINKLAB_STATUS_REFUSED = 2,
  /*
   The handle is another kind of generator, or lacks that input or output.
   */
  PINKLAB_STATUS_WRONG_KIND = 3,
  /*
   A fault in pinklab itself. The handle plays silence from now on: free it.
   */
  PINKLAB_STATUS_INTERNAL = 4,
} PinklabStatus;

/*
 What `pinklab_glide` can move. Each has the range and the unit of the message of the same name.
 */
typedef enum PinklabParameter {
  /*
   The level, in the measure that the generator has: level, lufs or dba.
   */
  PINKLAB_PARAMETER_LEVEL = 0,
  PINKLAB_PARAMETER_ALPHA = 1,
  PINKLAB_PARAMETER_HIGHPASS = 2,
  PINKLAB_PARAMETER_LOWPASS = 3,
  PINKLAB_PARAMETER_NOTCH = 4,
  PINKLAB_PARAMETER_NOTCHWIDTH = 5,
  PINKLAB_PARAMETER_CORRELATION = 6,
  PINKLAB_PARAMETER_PIVOT = 7,
  PINKLAB_PARAMETER_CORNER = 8,
  PINKLAB_PARAMETER_FREQ = 9,
} PinklabParameter;

/*
 The handle of any object but the meter.
 */
typedef struct PinklabGenerator PinklabGenerator;

/*
 Measures one channel of any signal, as `pinkmeter~` does.
 */
typedef struct PinklabMeter PinklabMeter;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/*
 Makes `pink~`: pink noise from a bank of one-pole filters.
 */
enum PinklabStatus pinklab_pink_new(double rate,
                                    const char *arguments,
                                    struct PinklabGenerator **generator);

/*
 Writes the next samples of a `pink~`.
 */
enum PinklabStatus pinklab_pink_perform(struct PinklabGenerator *generator,
                                        float *output,
                                        size_t length);

/*
 Makes `voss~`: pink noise from rows of held random values.
 */
enum PinklabStatus pinklab_voss_new(double rate,
                                    const char *arguments,
                                    struct PinklabGenerator **generator);

/*
 Writes the next samples of a `voss~`.
 */
enum PinklabStatus pinklab_voss_perform(struct PinklabGenerator *generator,
                                        float *output,
                                        size_t length);

/*
 Makes `kasdin~`: Gaussian 1/f^alpha noise.
 */
enum PinklabStatus pinklab_kasdin_new(double rate,
                                      const char *arguments,
                                      struct PinklabGenerator **generator);

/*
 Writes the next samples of a `kasdin~`.
 `alpha` is null, or one channel that steers them all.
 */
enum PinklabStatus pinklab_kasdin_perform(struct PinklabGenerator *generator,
                                          const float *alpha,
                                          float *output,
                                          size_t length);

/*
 Makes `trammell~`: pink noise from stages redrawn by chance.
 */
enum PinklabStatus pinklab_trammell_new(double rate,
                                        const char *arguments,
                                        struct PinklabGenerator **generator);

/*
 Writes the next samples of a `trammell~`.
 `bits` is null, or as large as `output` (needs `-bits`).
 */
enum PinklabStatus pinklab_trammell_perform(struct PinklabGenerator *generator,
                                            float *output,
                                            float *bits,
                                            size_t length);

/*
 Makes `pinkish~`: noise through a six-band equaliser.
 */
enum PinklabStatus pinklab_pinkish_new(double rate,
                                       const char *arguments,
                                       struct PinklabGenerator **generator);

/*
 Writes the next samples of a `pinkish~`.
 */
enum PinklabStatus pinklab_pinkish_perform(struct PinklabGenerator *generator,
                                           float *output,
                                           size_t length);

/*
 Makes `colornoise~`: noise of any colour at one loudness.
 */
enum PinklabStatus pinklab_colornoise_new(double rate,
                                          const char *arguments,
                                          struct PinklabGenerator **generator);

/*
 Writes the next samples of a `colornoise~`.
 `alpha` is null, or one channel that steers them all.
 */
enum PinklabStatus pinklab_colornoise_perform(struct PinklabGenerator *generator,
                                              const float *alpha,
                                              float *output,
                                              size_t length);

/*
 Makes `pinkloop~`: periodic noise with an exact spectrum. This call, and each that changes
 the loop, waits until the new one is made.
 */
enum PinklabStatus pinklab_pinkloop_new(double rate,
                                        const char *arguments,
                                        struct PinklabGenerator **generator);

/*
 Writes the next samples of a `pinkloop~`.
 */
enum PinklabStatus pinklab_pinkloop_perform(struct PinklabGenerator *generator,
                                            float *output,
                                            size_t length);

/*
 Makes `pinklfo~`: a smooth 1/f^alpha signal within -1..1.
 */
enum PinklabStatus pinklab_pinklfo_new(double rate,
                                       const char *arguments,
                                       struct PinklabGenerator **generator);

/*
 Writes the next samples of a `pinklfo~`.
 `frequency` is null, or one channel that sets the pace of them all.
 */
enum PinklabStatus pinklab_pinklfo_perform(struct PinklabGenerator *generator,
                                           const float *frequency,
                                           float *output,
                                           size_t length);

/*
 Makes `pinkrandom`: equally likely values with a 1/f^alpha memory.
 */
enum PinklabStatus pinklab_pinkrandom_new(const char *arguments,
                                          struct PinklabGenerator **generator);

/*
 Writes the next values of a `pinkrandom`.
 */
enum PinklabStatus pinklab_pinkrandom_perform(struct PinklabGenerator *generator,
                                              float *output,
                                              size_t length);

/*
 Makes `pinktilt~`: a filter that tilts this many channels.
 */
enum PinklabStatus pinklab_pinktilt_new(double rate,
                                        size_t channels,
                                        const char *arguments,
                                        struct PinklabGenerator **filter);

/*
 Filters the next samples. `input` is as large as `output`, and may be the same memory.
 `alpha` is null, or one channel that steers them all.
 */
enum PinklabStatus pinklab_pinktilt_perform(struct PinklabGenerator *filter,
                                            const float *input,
                                            const float *alpha,
                                            float *output,
                                            size_t length);

/*
 Filters doubles, as `pinklab_pinktilt_perform` does floats.
 */
enum PinklabStatus pinklab_pinktilt_perform_double(struct PinklabGenerator *filter,
                                                   const double *input,
                                                   const double *alpha,
                                                   double *output,
                                                   size_t length);

/*
 Writes the next samples of any generator, as doubles. `alpha` and `bits` are null, or as in
 `pinklab_kasdin_perform` and `pinklab_trammell_perform`.
 */
enum PinklabStatus pinklab_perform_double(struct PinklabGenerator *generator,
                                          const double *alpha,
                                          double *output,
                                          double *bits,
                                          size_t length);

/*
 Sets a parameter by a message, as in Pd: "mode baker", "band 2 0.5".
 */
enum PinklabStatus pinklab_set(struct PinklabGenerator *generator, const char *message);

/*
 Sets a parameter that takes one number.
 */
enum PinklabStatus pinklab_set_number(struct PinklabGenerator *generator,
                                      const char *name,
                                      double value);

/*
 Moves a parameter to a value over so many ms, as its message does with a time. A call that is
 accepted never allocates, locks or prints, so an audio callback may make it. It refuses to
 raise the correlation of a generator that has never had any.
 */
enum PinklabStatus pinklab_glide(struct PinklabGenerator *generator,
                                 enum PinklabParameter parameter,
                                 double value,
                                 double ms);

/*
 Redesigns for another sample rate. At an unchanged rate the stream goes on untouched.
 */
enum PinklabStatus pinklab_set_rate(struct PinklabGenerator *generator, double rate);

/*
 How many channels the perform functions write, or 0 for a null handle.
 */
size_t pinklab_channels(const struct PinklabGenerator *generator);

/*
 Frees a generator. Null is allowed.
 */
void pinklab_free(struct PinklabGenerator *generator);

/*
 Makes a meter that fits its line from 20 Hz to 20 kHz. Where the data shows under five octaves of
 that, or the rate is over 768 kHz, it fits all that the data can show.
 */
enum PinklabStatus pinklab_meter_new(double rate, struct PinklabMeter **meter);

/*
 Sets the band of the fit in Hz: above 0, and at least an octave. The average goes on.
 */
enum PinklabStatus pinklab_meter_set_range(struct PinklabMeter *meter, double low, double high);

/*
 Has the meter forget the past with this time constant in seconds. With 0, as at first, all that
 has come since the last reset counts alike.
 */
enum PinklabStatus pinklab_meter_set_average(struct PinklabMeter *meter, double seconds);

/*
 Chooses what the line is fitted to. With 0, it goes through everything. With 1, as at first, a lone
 tone is left out, and so are a few bursts, and a roll-off at either end of a sound.
 */
enum PinklabStatus pinklab_meter_set_trim(struct PinklabMeter *meter, int trim);

/*
 Starts the average again.
 */
enum PinklabStatus pinklab_meter_reset(struct PinklabMeter *meter);

/*
 Takes in the next samples. It never allocates, locks or prints.
 */
enum PinklabStatus pinklab_meter_feed(struct PinklabMeter *meter,
                                      const float *samples,
                                      size_t length);

/*
 Takes in the next samples as doubles. The slope does not depend on their offset or their scale.
 */
enum PinklabStatus pinklab_meter_feed_double(struct PinklabMeter *meter,
                                             const double *samples,
                                             size_t length);

/*
 Gives a figure by its name in Pd, such as "slope" or "lufs". While there is too little signal
 for it, or a spike or a fade is too strong to correct, the value is NaN. "unsteady" is 1 or 0.
 */
enum PinklabStatus pinklab_meter_figure(struct PinklabMeter *meter,
                                        const char *name,
                                        double *value);

/*
 Gives the centre in Hz and the power in dBFS of each third octave with enough data, lowest first.
 `count` holds the room in each array, and is set to the number written. 128 is always enough.
 */
enum PinklabStatus pinklab_meter_bands(struct PinklabMeter *meter,
                                       double *hz,
                                       double *db,
                                       size_t *count);

/*
 Starts counting the samples for `pinklab_meter_histogram`, or with 0 stops.
 */
enum PinklabStatus pinklab_meter_keep_histogram(struct PinklabMeter *meter, int keep);

/*
 Gives the probability density of the samples, at `count` values from -4 to 4 times the RMS.
 */
enum PinklabStatus pinklab_meter_histogram(struct PinklabMeter *meter,
                                           double *densities,
                                           size_t count);

/*
 Frees a meter. Null is allowed.
 */
void pinklab_meter_free(struct PinklabMeter *meter);

/*
 Why this thread's latest failed call failed. Never null; valid until the next one fails.
 */
const char *pinklab_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PINKLAB_H */
