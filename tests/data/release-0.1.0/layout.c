/* Prints the layout of every struct and the value of every constant of release 0.1.0. */
#include <fibersnap/fibersnap.h>

#include <stdio.h>

#define SIZE(type) printf(#type " %zu\n", sizeof(type))
#define MEMBER(type, name)                                                                         \
    printf("  " #name " %zu %zu\n", offsetof(type, name), sizeof(((type *)0)->name))
#define CONSTANT(name) printf(#name " %d\n", (int)(name))

int main(void) {
    SIZE(fsnap_error);
    MEMBER(fsnap_error, status);
    MEMBER(fsnap_error, message);
    SIZE(fsnap_options);
    MEMBER(fsnap_options, backend);
    MEMBER(fsnap_options, linear_solver);
    MEMBER(fsnap_options, precision);
    MEMBER(fsnap_options, threads);
    MEMBER(fsnap_options, device);
    MEMBER(fsnap_options, instruction_set);
    SIZE(fsnap_section);
    MEMBER(fsnap_section, position);
    MEMBER(fsnap_section, displacement);
    MEMBER(fsnap_section, velocity);
    MEMBER(fsnap_section, rotation);
    MEMBER(fsnap_section, radius);
    MEMBER(fsnap_section, gap);
    MEMBER(fsnap_section, force);
    MEMBER(fsnap_section, normal_force);
    MEMBER(fsnap_section, tangential_force);
    MEMBER(fsnap_section, axial_force);
    MEMBER(fsnap_section, moment);
    SIZE(fsnap_summary);
    MEMBER(fsnap_summary, title);
    MEMBER(fsnap_summary, analysis);
    MEMBER(fsnap_summary, backend);
    MEMBER(fsnap_summary, instruction_set);
    MEMBER(fsnap_summary, linear_solver);
    MEMBER(fsnap_summary, precision);
    MEMBER(fsnap_summary, backend_note);
    MEMBER(fsnap_summary, quadrature);
    MEMBER(fsnap_summary, threads);
    MEMBER(fsnap_summary, fibers);
    MEMBER(fsnap_summary, elements);
    MEMBER(fsnap_summary, unknowns);
    MEMBER(fsnap_summary, points);
    MEMBER(fsnap_summary, end);
    MEMBER(fsnap_summary, equilibrium_gap);
    MEMBER(fsnap_summary, gap);
    MEMBER(fsnap_summary, radius);
    MEMBER(fsnap_summary, element_length);
    MEMBER(fsnap_summary, k6);
    MEMBER(fsnap_summary, k12);
    MEMBER(fsnap_summary, bytes);
    SIZE(fsnap_statistics);
    MEMBER(fsnap_statistics, steps);
    MEMBER(fsnap_statistics, rejected_steps);
    MEMBER(fsnap_statistics, evaluations);
    MEMBER(fsnap_statistics, residual_evaluations);
    MEMBER(fsnap_statistics, pair_evaluations);
    MEMBER(fsnap_statistics, pairs_tested);
    MEMBER(fsnap_statistics, factorizations);
    MEMBER(fsnap_statistics, total);
    MEMBER(fsnap_statistics, interaction);
    MEMBER(fsnap_statistics, culling);
    MEMBER(fsnap_statistics, beams);
    MEMBER(fsnap_statistics, contact_search);
    MEMBER(fsnap_statistics, linear_solve);
    MEMBER(fsnap_statistics, output);
    SIZE(fsnap_run_options);
    MEMBER(fsnap_run_options, directory);
    MEMBER(fsnap_run_options, resume);
    MEMBER(fsnap_run_options, overwrite);
    MEMBER(fsnap_run_options, checkpoint_seconds);
    MEMBER(fsnap_run_options, progress);
    MEMBER(fsnap_run_options, user);
    CONSTANT(FSNAP_BACKEND_AUTO);
    CONSTANT(FSNAP_BACKEND_CUDA);
    CONSTANT(FSNAP_BACKEND_SCALAR);
    CONSTANT(FSNAP_BACKEND_SIMD);
    CONSTANT(FSNAP_BAD_INPUT);
    CONSTANT(FSNAP_EXTERNAL_WORK);
    CONSTANT(FSNAP_FAILED);
    CONSTANT(FSNAP_FIRST_PROBE);
    CONSTANT(FSNAP_INTERACTION_ENERGY);
    CONSTANT(FSNAP_INTERRUPTED);
    CONSTANT(FSNAP_ITERATIONS);
    CONSTANT(FSNAP_KINETIC_ENERGY);
    CONSTANT(FSNAP_LAW_DDAPP);
    CONSTANT(FSNAP_LAW_ISSIP);
    CONSTANT(FSNAP_MIN_GAP);
    CONSTANT(FSNAP_NUMBER_SIZE);
    CONSTANT(FSNAP_OK);
    CONSTANT(FSNAP_PRECISION_AUTO);
    CONSTANT(FSNAP_PRECISION_DOUBLE);
    CONSTANT(FSNAP_PRECISION_MIXED);
    CONSTANT(FSNAP_SOLVER_AUTO);
    CONSTANT(FSNAP_SOLVER_CUSOLVER);
    CONSTANT(FSNAP_SOLVER_HOST);
    CONSTANT(FSNAP_STEP);
    CONSTANT(FSNAP_STRAIN_ENERGY);
    CONSTANT(FSNAP_T);
    return 0;
}
