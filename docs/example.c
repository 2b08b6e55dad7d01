/* Prints a few samples of noise that turns from pink to brown.
 *
 *   cc example.c $(pkg-config --cflags --libs pinklab)
 */
#include <pinklab.h>
#include <stdio.h>

#define LENGTH 4800

int main(void)
{
    PinklabGenerator *noise;
    float block[LENGTH];

    if (pinklab_kasdin_new(48000, "-alpha 1 -seed 7", &noise) != PINKLAB_STATUS_OK) {
        fprintf(stderr, "%s\n", pinklab_last_error());
        return 1;
    }
    for (int i = 0; i < 4; i++) {
        pinklab_kasdin_perform(noise, NULL, block, LENGTH);
        printf("%.9g\n", block[LENGTH - 1]);
        pinklab_set_number(noise, "alpha", 2);
    }
    pinklab_free(noise);
    return 0;
}
