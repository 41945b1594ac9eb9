/* Compiles the host's half of every law. */
#define WITH_LAW_SETUP
#include "kernels/laws/setup.h"

#include "kernels/fit.h"
#include "kernels/real.h"

#include "kernels/laws/law.h"

#define LAW_NAME(constant, name, ...) #name,
const char *const LAW_NAMES[] = {EACH_LAW(LAW_NAME, 0) NULL};

#define LAW_SETUP(constant, name, ...) &name##_setup,
const LawSetup *law_setup(Law law) {
    static const LawSetup *const setups[LAWS] = {EACH_LAW(LAW_SETUP, 0)};
    return setups[law];
}
