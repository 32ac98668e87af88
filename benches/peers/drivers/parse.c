// Builds the tree of each file with an exported parser, and prints nothing.

#include <stdio.h>
#include <stdlib.h>

#define NEZ_DECLARATIONS_ONLY
#include "parser.c"

static int parse(FILE *file) {
    long length = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    char *text = length < 0 ? NULL : malloc((size_t)length + 1);
    if (!text) return 0;
    rewind(file);
    NezResult result = nez_parse(text, fread(text, 1, (size_t)length, file));
    nez_free(&result);
    free(text);
    return result.status == NEZ_MATCH;
}

int main(int count, char **arguments) {
    for (int n = 1; n < count; n++) {
        FILE *file = fopen(arguments[n], "rb");
        if (!file) return 2;
        int matched = parse(file);
        fclose(file);
        if (!matched) return 1;
    }
    return 0;
}
