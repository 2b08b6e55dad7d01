/* libpd_host FOLDER [SEARCH_PATH]: plays FOLDER/main.pd in libpd, and prints a block of it.
   With LINKED, [pink~] is built in, and with WHOLE too, all the objects are. */
#include <stdio.h>
#include <z_libpd.h>

void pink_tilde_setup(void);
void pinklab_setup(void);

int main(int argc, char **argv)
{
    float output[64];

    libpd_init();
#if defined WHOLE
    pinklab_setup();
#elif defined LINKED
    pink_tilde_setup();
#endif
    libpd_init_audio(0, 1, 96000);
    if (argc > 2)
        libpd_add_to_search_path(argv[2]);
    if (!libpd_openfile("main.pd", argv[1]))
        return 1;
    libpd_start_message(1);
    libpd_add_float(1);
    libpd_finish_message("pd", "dsp");
    libpd_process_float(1, NULL, output);
    for (int sample = 0; sample < 64; sample++)
        printf("%.9g\n", output[sample]);
    return 0;
}
