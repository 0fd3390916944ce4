/* A heater under P control, as a co-simulation FMU of FMI 2.0 or, with -DFMI=3, of 3.0. Each call is one Euler step.
   With -DGLOBAL all instances of one loaded library share their state, as some tools' FMUs do. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SET_POINT, TEMPERATURE, POWER, CAPACITY, GAIN, BOOST, FAIL_AT, WARN_FROM, TIME, ON, HOT, STAGE, CALLS, LABEL,
       LABEL_LENGTH, SMALL, HALF, PAIR, SWAPPED = PAIR + 2, COUNT = SWAPPED + 2 };
typedef struct { double v[COUNT]; } State;
typedef struct { State own, *state; void *environment, *logger; bool is_stepping; } Instance;
static State shared;
#define V (((Instance *)c)->state->v)
#define EACH for (size_t i = 0; i < n; i++)

static void say(Instance *c, int status, const char *format, double number) {
#if FMI == 3
  char text[200];
  snprintf(text, sizeof text, format, number);
  ((void (*)(void *, int, const char *, const char *))c->logger)(c->environment, status, "log", text);
#else
  ((void (*)(void *, const char *, int, const char *, const char *, ...))c->logger)(c->environment, "heater", status, "log", format, number);
#endif
}

static void *create(void *environment, void *logger) {
  Instance *c = calloc(1, sizeof *c);
#ifdef GLOBAL
  c->state = &shared;
#else
  c->state = &c->own;
#endif
  c->environment = environment, c->logger = logger;
  *c->state = (State){{[SET_POINT] = 333.15, [TEMPERATURE] = 293.15, [CAPACITY] = 4.2e6, [GAIN] = 2e4, [FAIL_AT] = 1e30,
                       [WARN_FROM] = 1e30, [ON] = 1}};
  return c;
}

static double power(void *c) { return V[ON] * V[GAIN] * (V[SET_POINT] - V[TEMPERATURE]) + V[BOOST] * 1e3; }

static double get(void *c, unsigned reference) {
  switch (reference) {
  case POWER: return power(c) / 1e3;
  case HOT: return V[TEMPERATURE] > 313.15;
  case CALLS: return V[CALLS] + V[STAGE];
  case HALF: return V[SMALL] / 2;
  case SWAPPED: return V[PAIR + 1];
  case SWAPPED + 1: return V[PAIR];
  default: return V[reference];
  }
}

static int step(void *c, double time, double length) {
  if (!((Instance *)c)->is_stepping || time - V[TIME] > 1e-6 || V[TIME] - time > 1e-6)
    return say(c, 3, "called out of turn at %g s", time), 3;
  if (time >= V[FAIL_AT]) return say(c, 3, "the element burnt out at {%.1f} K", V[TEMPERATURE]), 3;
  if (time >= V[WARN_FROM]) say(c, 1, "scale on the element after %.0f s", time);
  V[TEMPERATURE] += length * power(c) / V[CAPACITY];
  V[TIME] = time + length, V[CALLS]++;
  return 0;
}

static int leave_initialisation(Instance *c) {
  if (V[CAPACITY] < 1) return say(c, 3, "a capacity of %g J/K is too small", V[CAPACITY]), 3;
  return c->is_stepping ? 3 : (c->is_stepping = true, 0);
}

static int copy(void **to, const void *from) { return *to = memcpy(malloc(sizeof(State)), from, sizeof(State)), 0; }

#define ACCESS(prefix, name, type) \
  int prefix##Set##name(void *c, const unsigned *r, size_t n, const type *x) { EACH V[r[i]] = x[i]; return 0; } \
  int prefix##Get##name(void *c, const unsigned *r, size_t n, type *x) { EACH x[i] = get(c, r[i]); return 0; }
#define COMMON(prefix, State_, deserialise) \
  int prefix##SetString(void *c, const unsigned *r, size_t n, const char **x) { return V[LABEL_LENGTH] = strlen(*x), 0; } \
  int prefix##EnterInitializationMode(void *c) { return 0; } \
  int prefix##ExitInitializationMode(void *c) { return leave_initialisation(c); } \
  int prefix##Terminate(void *c) { return 0; } \
  void prefix##FreeInstance(void *c) { free(c); } \
  int prefix##GetFMU##State_(void *c, void **saved) { return copy(saved, V); } \
  int prefix##SetFMU##State_(void *c, void *saved) { return memcpy(V, saved, sizeof(State)), 0; } \
  int prefix##FreeFMU##State_(void *c, void **saved) { return free(*saved), 0; } \
  int prefix##SerializedFMU##State_##Size(void *c, void *saved, size_t *n) { return *n = sizeof(State), 0; } \
  int prefix##SerializeFMU##State_(void *c, void *saved, char *bytes, size_t n) { return memcpy(bytes, saved, n), 0; } \
  int prefix##deserialise##FMU##State_(void *c, const char *bytes, size_t n, void **saved) { return copy(saved, bytes); }

#if FMI == 3
COMMON(fmi3, State, Deserialize)
ACCESS(fmi3, Float32, float) ACCESS(fmi3, Int32, int32_t) ACCESS(fmi3, Boolean, bool)
static size_t width(unsigned reference) { return reference == PAIR || reference == SWAPPED ? 2 : 1; }
int fmi3SetFloat64(void *c, const unsigned *r, size_t n, const double *x, size_t values) {
  EACH for (size_t k = 0; k < width(r[i]); k++, values--) V[r[i] + k] = *x++;
  return values ? 3 : 0;
}
int fmi3GetFloat64(void *c, const unsigned *r, size_t n, double *x, size_t values) {
  EACH for (size_t k = 0; k < width(r[i]); k++, values--) *x++ = get(c, r[i] + k);
  return values ? 3 : 0;
}
void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool visible, bool logging,
                                  bool events, bool early, void *wanted, size_t n, void *environment, void *logger, void *update) {
  return strcmp(token, "heater") ? NULL : create(environment, logger);
}
int fmi3DoStep(void *c, double time, double length, bool never_back, bool *event, bool *end, bool *early, double *last) {
  *event = *early = false, *end = V[STAGE] == 99, *last = time + length;
  return step(c, time, length);
}
#else
COMMON(fmi2, state, DeSerialize)
ACCESS(fmi2, Real, double) ACCESS(fmi2, Integer, int) ACCESS(fmi2, Boolean, int)
void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources, void **callbacks) {
  return strcmp(guid, "heater") ? NULL : create(callbacks[4], callbacks[0]);
}
int fmi2SetupExperiment(void *c) { return 0; }
int fmi2DoStep(void *c, double time, double length, int never_back) { return step(c, time, length); }
#endif
