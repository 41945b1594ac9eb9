/* The one list of laws. The enumeration, the names and every dispatch are made from it, so a law
 * that lacks part of the interface in law.h does not compile. */
#ifndef FSNAP_KERNELS_LAWS_LIST_H
#define FSNAP_KERNELS_LAWS_LIST_H

/* ENTRY(constant, prefix of its functions, type of its pairs, ...) */
#define EACH_LAW(ENTRY, ...)                                                                       \
    ENTRY(LAW_ISSIP, issip, IssipPair, __VA_ARGS__)                                                \
    ENTRY(LAW_DDAPP, ddapp, DdappPair, __VA_ARGS__)                                                \
    ENTRY(LAW_EXACT, exact, ExactPair, __VA_ARGS__)

#define LAW_CONSTANT(constant, ...) constant,
typedef enum Law { EACH_LAW(LAW_CONSTANT, 0) LAWS } Law;

#endif
