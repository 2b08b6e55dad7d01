/* Uses every name in pinklab.h, and exits with 0 if each call does what the header says. */
#include "pinklab.h"
#include <assert.h>
#include <string.h>

#define LENGTH 1500
#define BANDS 128
#define OK(call) assert((call) == PINKLAB_STATUS_OK)

static float output[LENGTH], other[LENGTH];
static double doubles[LENGTH];

/* It must have written something, which is cleared for the next. */
static void finish(PinklabGenerator *object)
{
    assert(pinklab_channels(object) == 1 && output[LENGTH - 1] != 0);
    output[LENGTH - 1] = 0;
    pinklab_free(object);
}

static void play_each_source(void)
{
    PinklabGenerator *object;

    OK(pinklab_pink_new(48000, "-seed 1", &object));
    OK(pinklab_pink_perform(object, output, LENGTH));
    finish(object);
    OK(pinklab_voss_new(48000, "-seed 1", &object));
    OK(pinklab_voss_perform(object, output, LENGTH));
    finish(object);
    OK(pinklab_kasdin_new(48000, "-seed 1", &object));
    OK(pinklab_kasdin_perform(object, NULL, output, LENGTH));
    finish(object);
    OK(pinklab_trammell_new(48000, "-seed 1 -bits", &object));
    OK(pinklab_trammell_perform(object, output, other, LENGTH));
    finish(object);
    OK(pinklab_pinkish_new(48000, "-seed 1", &object));
    OK(pinklab_pinkish_perform(object, output, LENGTH));
    finish(object);
    OK(pinklab_colornoise_new(48000, "-seed 1", &object));
    OK(pinklab_colornoise_perform(object, other, output, LENGTH));
    finish(object);
    OK(pinklab_pinkloop_new(48000, "-seed 1", &object));
    OK(pinklab_pinkloop_perform(object, output, LENGTH));
    finish(object);
    OK(pinklab_pinklfo_new(48000, "-seed 1", &object));
    OK(pinklab_pinklfo_perform(object, NULL, output, LENGTH));
    finish(object);
    OK(pinklab_pinkrandom_new("-seed 1", &object));
    OK(pinklab_pinkrandom_perform(object, output, LENGTH));
    finish(object);
}

static void move_each_parameter(void)
{
    PinklabGenerator *noise, *tilt, *lfo;

    OK(pinklab_colornoise_new(44100, "-lowpass 9000 -notch 500 -correlation 0.5", &noise));
    OK(pinklab_set(noise, "seed 2"));
    OK(pinklab_set_number(noise, "dba", -30));
    OK(pinklab_set_rate(noise, 48000));
    OK(pinklab_glide(noise, PINKLAB_PARAMETER_LEVEL, -40, 10));
    OK(pinklab_glide(noise, PINKLAB_PARAMETER_ALPHA, 0, 10));
    OK(pinklab_glide(noise, PINKLAB_PARAMETER_HIGHPASS, 50, 10));
    OK(pinklab_glide(noise, PINKLAB_PARAMETER_LOWPASS, 5000, 10));
    OK(pinklab_glide(noise, PINKLAB_PARAMETER_NOTCH, 1000, 10));
    OK(pinklab_glide(noise, PINKLAB_PARAMETER_NOTCHWIDTH, 2, 10));
    OK(pinklab_glide(noise, PINKLAB_PARAMETER_CORRELATION, 1, 10));
    OK(pinklab_perform_double(noise, NULL, doubles, NULL, LENGTH));

    OK(pinklab_pinktilt_new(48000, 1, NULL, &tilt));
    OK(pinklab_glide(tilt, PINKLAB_PARAMETER_PIVOT, 300, 10));
    OK(pinklab_glide(tilt, PINKLAB_PARAMETER_CORNER, 50, 10));
    OK(pinklab_pinktilt_perform_double(tilt, doubles, NULL, doubles, LENGTH));
    OK(pinklab_pinktilt_perform(tilt, other, NULL, output, LENGTH));
    finish(tilt);

    OK(pinklab_pinklfo_new(48000, NULL, &lfo));
    OK(pinklab_glide(lfo, PINKLAB_PARAMETER_FREQ, 5, 10));
    assert(pinklab_pink_perform(lfo, output, LENGTH) == PINKLAB_STATUS_WRONG_KIND);
    assert(pinklab_set(NULL, "seed") == PINKLAB_STATUS_NULL);
    assert(pinklab_set(noise, "ch 0") == PINKLAB_STATUS_REFUSED);
    assert(strstr(pinklab_last_error(), "colornoise~: bad ch '0'"));
    assert(pinklab_set(lfo, "restart") != PINKLAB_STATUS_INTERNAL);
    pinklab_free(lfo);
    pinklab_free(noise);
}

static void measure_pink_noise(void)
{
    PinklabGenerator *noise;
    PinklabMeter *meter;
    double alpha, hz[BANDS], db[BANDS], densities[9];
    size_t count = BANDS;

    OK(pinklab_pink_new(48000, "-seed 3", &noise));
    OK(pinklab_meter_new(48000, &meter));
    OK(pinklab_meter_set_range(meter, 100, 10000));
    OK(pinklab_meter_set_average(meter, 0));
    OK(pinklab_meter_set_trim(meter, 0));
    OK(pinklab_meter_feed_double(meter, doubles, LENGTH));
    OK(pinklab_meter_reset(meter));
    OK(pinklab_meter_keep_histogram(meter, 1));
    for (int i = 0; i < 500; i++) {
        OK(pinklab_pink_perform(noise, output, LENGTH));
        OK(pinklab_meter_feed(meter, output, LENGTH));
    }
    OK(pinklab_meter_figure(meter, "unsteady", &alpha));
    OK(pinklab_meter_figure(meter, "alpha", &alpha));
    OK(pinklab_meter_bands(meter, hz, db, &count));
    OK(pinklab_meter_histogram(meter, densities, 9));
    assert(alpha > 0.98 && alpha < 1.02 && count > 20 && densities[4] > 0.3);
    pinklab_meter_free(meter);
    pinklab_free(noise);
}

int main(void)
{
    play_each_source();
    move_each_parameter();
    measure_pink_noise();
    return 0;
}
