/* Text and files, as the library itself reads and writes them. */
#include "host/base/files.h"

const char *fsnap_format_number(double value, char text[FSNAP_NUMBER_SIZE]) {
    return number_format(value, text);
}

bool fsnap_parse_number(const char *text, double *value) {
    return number_parse(text, value);
}

char *fsnap_csv_field(const char *text) {
    return csv_field(text);
}

fsnap_status fsnap_write_file(const char *path, const void *bytes, size_t size,
                              fsnap_error *error) {
    fsnap_error own;
    return error_report(file_replace(path, bytes, size, true, &own), &own, error);
}

fsnap_status fsnap_make_folder(const char *path, fsnap_error *error) {
    fsnap_error own;
    return error_report(folder_make(path, &own), &own, error);
}
