/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The buttons of the diagnosis window. The funnel API cannot relabel or remove one, so a single button
 * steps through the incidents. */
#include "shim.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <wsutil/report_message.h>

struct srh_buttons {
    const void *report;
    unsigned clicks;
    char *page; /* the path of the page that was last written, or null */
};

static button_bool apply_next_filter(funnel_text_window_t *window _U_, void *data)
{
    srh_buttons_t *buttons = data;
    char *text = srh_write_report(buttons->report, SRH_FORMAT_FILTERS);
    char **filters = g_strsplit(text == NULL ? "" : g_strchomp(text), "\n", -1);
    const unsigned count = g_strv_length(filters);
    const funnel_ops_t *windows = srh_window_system();
    if (count == 0) {
        report_warning("No incident has a filter.");
    } else {
        windows->set_filter(windows->ops_id, filters[buttons->clicks++ % count]);
        windows->apply_filter(windows->ops_id);
    }
    g_strfreev(filters);
    srh_free_text(text);
    return true;
}

/* The page lies in a private temporary file until the window closes. */
static bool write_page(srh_buttons_t *buttons, const char *text, GError **error)
{
    if (buttons->page == NULL) {
        const int file = g_file_open_tmp("rpl-mesh-XXXXXX.html", &buttons->page, error);
        if (file < 0 || !g_close(file, error))
            return false;
    }
    FILE *file = g_fopen(buttons->page, "wb");
    const bool is_written = file != NULL && fputs(text, file) >= 0;
    return file != NULL && fclose(file) == 0 && is_written;
}

static button_bool open_page(funnel_text_window_t *window _U_, void *data)
{
    srh_buttons_t *buttons = data;
    GError *error = NULL;
    char *text = srh_write_report(buttons->report, SRH_FORMAT_HTML);
    char *uri = text != NULL && write_page(buttons, text, &error) ? g_filename_to_uri(buttons->page, NULL, &error) : NULL;
    if (uri == NULL)
        report_failure("The page could not be written: %s", error != NULL ? error->message : g_strerror(errno));
    else
        srh_window_system()->browser_open_url(uri);
    g_clear_error(&error);
    g_free(uri);
    srh_free_text(text);
    return true;
}

/* The window frees a button itself, after it has told us that it closes. */
static void add_button(funnel_text_window_t *window, const char *label, funnel_bt_cb_t action, srh_buttons_t *buttons)
{
    funnel_bt_t *button = g_new(funnel_bt_t, 1);
    *button = (funnel_bt_t){.tw = window, .func = action, .data = buttons, .free_fcn = g_free};
    srh_window_system()->add_button(window, button, label);
}

srh_buttons_t *srh_add_buttons(funnel_text_window_t *window, const void *report)
{
    srh_buttons_t *buttons = g_new(srh_buttons_t, 1);
    *buttons = (srh_buttons_t){.report = report};
    add_button(window, "Filter the next incident", apply_next_filter, buttons);
    add_button(window, "Open as a page", open_page, buttons);
    return buttons;
}

void srh_free_buttons(srh_buttons_t *buttons)
{
    if (buttons == NULL)
        return;
    if (buttons->page != NULL)
        g_unlink(buttons->page);
    g_free(buttons->page);
    g_free(buttons);
}
