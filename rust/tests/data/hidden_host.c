/* Plays inner.pd in a libpd that is linked in with its symbols hidden, and writes its frames to
   frames.raw. With PLUGIN it is an external, which does that inside another Pd. */
#include <stdio.h>
#include <z_libpd.h>

enum { CHANNELS = 5, TICKS = 150 };

void pinklab_setup(void);

static void print_line(const char *text)
{
    fputs(text, stderr);
}

static void send_float(const char *receiver, const char *selector, float value)
{
    libpd_start_message(1);
    libpd_add_float(value);
    libpd_finish_message(receiver, selector);
}

static int play(void)
{
    static float frames[TICKS * 64 * CHANNELS];

    libpd_set_printhook(print_line);
    libpd_init();
    pinklab_setup();
    libpd_init_audio(0, CHANNELS, 48000);
    void *patch = libpd_openfile("inner.pd", ".");
    FILE *file = fopen("frames.raw", "wb");
    if (!patch || !file)
        return 1;
    send_float("panel", "play", 1);
    send_float("pd", "dsp", 1);
    libpd_process_float(TICKS, NULL, frames);
    libpd_message("overlapped", "print", 0, NULL);
    libpd_closefile(patch);
    fwrite(frames, sizeof frames, 1, file);
    return fclose(file);
}

#ifdef PLUGIN
__attribute__((visibility("default"))) void plugin_setup(void)
{
    play();
}
#else
int main(void)
{
    return play();
}
#endif
