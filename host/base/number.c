/* Numbers as text, with a decimal point whatever the caller's locale. */
#include "host/base/text.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Switches this thread alone, and returns the locale to go back to. */
static locale_t enter_c_locale(void) {
    return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static void leave_c_locale(locale_t before) {
    locale_t plain = uselocale(before);
    if (plain != before) {
        freelocale(plain);
    }
}

const char *number_format(double value, char text[FSNAP_NUMBER_SIZE]) {
    locale_t before = enter_c_locale();
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, FSNAP_NUMBER_SIZE, "%.*g", digits, value);
        if (digits == 17 || strtod(text, NULL) == value) {
            break;
        }
    }
    leave_c_locale(before);
    return text;
}

bool number_parse(const char *text, double *value) {
    static const char minus_sign[] = "\u2212";
    char plain[128];
    size_t size = 0;
    for (text += strspn(text, " \t"); *text && size < sizeof plain - 1; text++) {
        if (strncmp(text, minus_sign, sizeof minus_sign - 1) == 0) {
            plain[size++] = '-';
            text += sizeof minus_sign - 2;
        } else if (strchr("0123456789+-.eEdD", *text)) {
            plain[size++] = (char)(*text == 'd' || *text == 'D' ? 'e' : *text);
        } else {
            break;
        }
    }
    plain[size] = '\0';
    char *end;
    locale_t before = enter_c_locale();
    *value = strtod(plain, &end);
    leave_c_locale(before);
    const bool underflow = *value == 0 && strcspn(plain, "123456789") < strcspn(plain, "eE");
    return size > 0 && !*end && !text[strspn(text, " \t")] && isfinite(*value) && !underflow;
}
