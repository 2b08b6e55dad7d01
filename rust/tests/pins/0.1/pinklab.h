/* pinklab: pink and 1/f^alpha noise. Written by cbindgen; MIT licence.
 *
 * A constructor takes a sample rate in Hz and the creation arguments of the Pd object, such as
 * "-mode baker -seed 7", or null for none. On failure it sets the handle to null.
 *
 * A perform function writes `length` samples for each of pinklab_channels(), one channel after
 * another. It never allocates, locks or prints. The other functions may allocate.
 *
 * Use a handle from one thread at a time. Different handles share nothing.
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
   A fault in pinklab itself. Free the handle.
   */
  PINKLAB_STATUS_INTERNAL = 4,
} PinklabStatus;

/*
 A noise generator of any kind.
 */
typedef struct PinklabGenerator PinklabGenerator;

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
 Why this thread's latest failed call failed. Never null; valid until the next one fails.
 */
const char *pinklab_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PINKLAB_H */
