/* heavy_host RATE BLOCKS: plays a patch that hvcc has compiled, and writes its outputs as interleaved
   floats. Its input is one sample of 1, in the second block. */
#include <stdio.h>
#include <stdlib.h>

#include <Heavy_pink.h>

enum { BLOCK = 64, OUTPUTS = 2 };

int main(int argc, char **argv)
{
    if (argc != 3)
        return 1;
    HeavyContextInterface *patch = hv_pink_new(atof(argv[1]));
    for (long block = 0; block < atol(argv[2]); block++) {
        _Alignas(32) float input[BLOCK] = {block == 1}, output[OUTPUTS * BLOCK];
        hv_processInlineInterleaved(patch, input, output, BLOCK);
        fwrite(output, sizeof output, 1, stdout);
    }
    hv_delete(patch);
    return 0;
}
