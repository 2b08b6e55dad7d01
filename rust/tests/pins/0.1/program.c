/* Calls every function of the header of release 0.1.0, and prints what comes back. */
#include "pinklab.h"
#include <stdio.h>

#define LENGTH 1500

static float output[2 * LENGTH], other[2 * LENGTH];

static void show(const char *name, PinklabStatus status)
{
    printf("%s %d %.7f %.7f\n", name, (int)status, output[300], output[LENGTH - 1]);
}

static void steer(PinklabGenerator *noise, float alpha)
{
    for (int i = 0; i < LENGTH; i++)
        other[i] = alpha;
    show("steered", pinklab_kasdin_perform(noise, other, output, LENGTH));
}

int main(void)
{
    PinklabGenerator *noise;
    double doubles[LENGTH];

    pinklab_pink_new(44100, "-seed 1", &noise);
    show("pink", pinklab_pink_perform(noise, output, LENGTH));
    show("wrong kind", pinklab_voss_perform(noise, output, LENGTH));
    show("null", pinklab_pink_perform(noise, NULL, LENGTH));
    show("refused", pinklab_set(noise, "ch 0"));
    puts(pinklab_last_error());
    show("set", pinklab_set(noise, "ch 2"));
    show("number", pinklab_set_number(noise, "level", -20));
    show("rate", pinklab_set_rate(noise, 96000));
    show("changed", pinklab_pink_perform(noise, output, LENGTH));
    printf("channels %d %.7f\n", (int)pinklab_channels(noise), output[2 * LENGTH - 1]);
    pinklab_free(noise);

    pinklab_voss_new(48000, "-seed 2", &noise);
    show("voss", pinklab_voss_perform(noise, output, LENGTH));
    pinklab_perform_double(noise, NULL, doubles, NULL, LENGTH);
    printf("double %.7f\n", doubles[LENGTH - 1]);
    pinklab_free(noise);

    for (int cut = 0; cut < 2; cut++) {
        pinklab_kasdin_new(48000, cut ? "1 5 -seed 3" : "-seed 3", &noise);
        for (int i = 0; i < 6; i++)
            steer(noise, i < 3 ? 2 : 0.5);
        pinklab_set(noise, "alpha 1");
        show("kasdin", pinklab_kasdin_perform(noise, NULL, output, LENGTH));
        pinklab_free(noise);
    }

    pinklab_trammell_new(48000, "-bits -seed 4", &noise);
    show("trammell", pinklab_trammell_perform(noise, output, other, LENGTH));
    printf("bits %.0f %.0f\n", other[300], other[LENGTH - 1]);
    pinklab_free(noise);

    pinklab_pinkish_new(48000, "-seed 5", &noise);
    show("pinkish", pinklab_pinkish_perform(noise, output, LENGTH));
    pinklab_free(noise);
    return 0;
}
