/* Calls every function that the header of release 0.2.0 added, and prints what comes back. */
#include "pinklab.h"
#include <stdio.h>

#define LENGTH 1500
#define BANDS 80

static float output[2 * LENGTH], control[LENGTH];
static double doubles[2 * LENGTH];

static void show(const char *name, PinklabStatus status)
{
    printf("%s %d %.7f %.7f\n", name, (int)status, output[300], output[LENGTH - 1]);
}

static void fill_control(float value)
{
    for (int i = 0; i < LENGTH; i++)
        control[i] = value;
}

static void play_sources(void)
{
    PinklabGenerator *source;

    pinklab_pinkloop_new(48000, "-seed 1 -length 1000", &source);
    show("loop", pinklab_pinkloop_perform(source, output, LENGTH));
    show("no line", pinklab_set(source, "range 1 2"));
    puts(pinklab_last_error());
    pinklab_free(source);

    pinklab_pinklfo_new(48000, "100 -seed 2", &source);
    show("lfo", pinklab_pinklfo_perform(source, NULL, output, LENGTH));
    fill_control(700);
    show("paced", pinklab_pinklfo_perform(source, control, output, LENGTH));
    pinklab_free(source);

    pinklab_pinkrandom_new("12 -seed 3", &source);
    show("random", pinklab_pinkrandom_perform(source, output, LENGTH));
    pinklab_free(source);
}

static void filter_noise(PinklabGenerator *noise)
{
    PinklabGenerator *tilt;

    pinklab_pinktilt_new(48000, 2, "-1 -pivot 4000", &tilt);
    show("colornoise", pinklab_colornoise_perform(noise, NULL, output, LENGTH));
    show("tilt", pinklab_pinktilt_perform(tilt, output, NULL, output, LENGTH));
    pinklab_perform_double(noise, NULL, doubles, NULL, LENGTH);
    pinklab_pinktilt_perform_double(tilt, doubles, NULL, doubles, LENGTH);
    printf("double %d %.7f\n", (int)pinklab_channels(tilt), doubles[2 * LENGTH - 1]);
    show("no input", pinklab_pinktilt_perform(tilt, NULL, NULL, output, LENGTH));
    pinklab_free(tilt);
}

static void measure_noise(PinklabGenerator *noise)
{
    PinklabMeter *meter;
    double value, hz[BANDS], db[BANDS], densities[9];
    size_t count = BANDS;

    pinklab_meter_new(48000, &meter);
    pinklab_meter_set_range(meter, 100, 10000);
    pinklab_meter_feed_double(meter, doubles, LENGTH);
    pinklab_meter_reset(meter);
    pinklab_meter_keep_histogram(meter, 1);
    for (int i = 0; i < 2000; i++) {
        pinklab_colornoise_perform(noise, NULL, output, LENGTH);
        pinklab_meter_feed(meter, output, LENGTH);
    }
    pinklab_meter_figure(meter, "lufs", &value);
    printf("lufs %.1f\n", value);
    pinklab_meter_figure(meter, "slope", &value);
    printf("slope %.1f\n", value);
    printf("no such figure %d\n", (int)pinklab_meter_figure(meter, "colour", &value));
    pinklab_meter_bands(meter, hz, db, &count);
    printf("top band %.0f %.0f\n", hz[count - 1], db[count - 1]);
    pinklab_meter_histogram(meter, densities, 9);
    printf("histogram %.1f\n", densities[4]);
    pinklab_meter_free(meter);
}

int main(void)
{
    PinklabGenerator *noise;

    play_sources();
    pinklab_colornoise_new(48000, "-seed 4 -ch 2", &noise);
    filter_noise(noise);
    measure_noise(noise);
    pinklab_free(noise);
    return 0;
}
