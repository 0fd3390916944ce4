/* An FMI 2.0 host with no Python in it: host LIBRARY GUID RESOURCES_URI STEPS SECONDS OUTPUTS
   It sets the first variable to 3e6 until noon and 5e6 after it, and prints the OUTPUTS variables after it at each step. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

static void *library;
#define FMI(result, name, ...) ((result (*)(__VA_ARGS__))dlsym(library, "fmi2" #name))
#define MUST(call) if (call) return fprintf(stderr, "failed: %s\n", #call), 1

static void hear(void *environment, const char *name, int status, const char *category, const char *text, ...) {
  fprintf(stderr, "%s\n", text);
}

int main(int count, char **words) {
  MUST(!(library = dlopen(words[1], RTLD_NOW)));
  void *callbacks[] = {hear, calloc, free, NULL, NULL}, *plant;
  MUST(!(plant = FMI(void *, Instantiate, char *, int, char *, char *, void *, int, int)("plant", 1, words[2], words[3], callbacks, 0, 1)));
  MUST(FMI(int, SetupExperiment, void *, int, double, double, int, double)(plant, 0, 0, 0, 0, 0));
  MUST(FMI(int, EnterInitializationMode, void *)(plant));
  MUST(FMI(int, ExitInitializationMode, void *)(plant));
  double seconds = atof(words[5]), value;
  for (int step = 0; step < atoi(words[4]); step++) {
    unsigned reference = 0;
    value = (long)(step * seconds) % 86400 < 43200 ? 3e6 : 5e6;
    MUST(FMI(int, SetReal, void *, unsigned *, size_t, double *)(plant, &reference, 1, &value));
    MUST(FMI(int, DoStep, void *, double, double, int)(plant, step * seconds, seconds, 1));
    while (reference++ < (unsigned)atoi(words[6])) {
      MUST(FMI(int, GetReal, void *, unsigned *, size_t, double *)(plant, &reference, 1, &value));
      printf("%.17g\n", value);
    }
  }
  MUST(FMI(int, Terminate, void *)(plant));
  FMI(void, FreeInstance, void *)(plant);
  return 0;
}
