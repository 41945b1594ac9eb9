/* Starts `fibersnap run` for one run of a batch. No shell is involved. */
#include "host/cli/batch/batch.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

static char **command_line(const Batch *batch, int run, const char *folder, int threads,
                           int device) {
    enum { FIXED_WORDS = 16 };
    const Arguments *arguments = batch->arguments;
    const fsnap_options *options = &arguments->options;
    char **words =
        allocate((size_t)(FIXED_WORDS + arguments->set_count + batch->sweep_count), sizeof *words);
    char **word = words;
    *word++ = formatted("fibersnap");
    *word++ = formatted("run");
    *word++ = formatted("--resume"); /* which starts a run that has not begun */
    *word++ = formatted("--output=%s", folder);
    *word++ = formatted("--threads=%d", threads);
    *word++ = formatted("--device=%d", device);
    *word++ = formatted("--backend=%s", BACKEND_NAMES[options->backend]);
    *word++ = formatted("--precision=%s", PRECISION_NAMES[options->precision]);
    *word++ = formatted("--linear-solver=%s", SOLVER_NAMES[options->linear_solver]);
    *word++ = formatted("--checkpoint-every=%g", arguments->run.checkpoint_seconds);
    if (options->instruction_set) {
        *word++ = formatted("--instruction-set=%s", options->instruction_set);
    }
    for (int i = 0; i < arguments->set_count; i++) {
        *word++ = formatted("--set=%s", arguments->sets[i]);
    }
    for (int sweep = 0; sweep < batch->sweep_count; sweep++) {
        *word++ = formatted("--set=%s=%s", batch->sweeps[sweep].key, run_value(batch, run, sweep));
    }
    *word++ = formatted("--");
    *word = run_input(batch, run);
    return words;
}

pid_t run_launch(const Batch *batch, int run, int threads, int device) {
    char *name = run_name(batch, run), *folder = formatted("%s/%s", batch->folder, name);
    char *log_path = formatted("%s/log.txt", folder),
         **words = command_line(batch, run, folder, threads, device);
    char program[4096] = "";
    const bool ready =
        readlink("/proc/self/exe", program, sizeof program - 1) > 0 && make_folder(folder);
    const int log = ready ? open(log_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666) : -1;
    const pid_t process = log >= 0 ? fork() : -1;
    if (process == 0) {
        /* If the batch is killed, its runs stop at a checkpoint and free their folders. */
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        if (dup2(log, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0) {
            execv(program, words);
        }
        _exit(EXIT_FAILED);
    }
    if (log >= 0) {
        close(log);
    }
    for (char **word = words; *word; word++) {
        free(*word);
    }
    free((void *)words);
    free(log_path);
    free(folder);
    free(name);
    return process;
}
