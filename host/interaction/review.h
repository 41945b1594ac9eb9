/* Warns where the paper's laws are used outside their range. */
#ifndef FSNAP_INTERACTION_REVIEW_H
#define FSNAP_INTERACTION_REVIEW_H

#include "host/interaction/interaction.h"

/* Of close contacts that are far from parallel, and of fibers that lie end to end. */
void review_contacts(const Interaction *interaction, double t, Warnings *warnings);

/* Of a snap that starts at a gap, between the fibers that are now closest. False without memory. */
bool review_snap(Interaction *interaction, double gap, Warnings *warnings);

#endif
